import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Command } from "commander";
import { messageOf, UsageError } from "../../model/errors.js";
import { shellWord } from "../../model/text.js";
import { configOption, DEFAULT_CONFIG } from "../config-option.js";
import { examples } from "../output.js";

const MAINLINE = "https://git.kernel.org/pub/scm/linux/kernel/git/torvalds/linux.git";

interface InitOptions {
  config: string;
  list: string;
  tree: string;
  inbox?: string;
  since?: string;
}

export function register(program: Command): void {
  program
    .command("init")
    .description("write a configuration that watches a list in shadow mode, sending nothing")
    .addOption(configOption())
    .option("--list <name>", "the list, as lore.kernel.org names it", "linux-kselftest")
    .option("--tree <url or path>", "the kernel tree to test on", MAINLINE)
    .option("--inbox <url or path>", "the list's public-inbox (default: the one on lore.kernel.org)")
    .option("--since <time or date>", "also test earlier mail, such as 7d")
    .addHelpText(
      "after",
      examples("testedby init", "testedby init --list linux-mm --tree ~/linux --since 7d"),
    )
    .action(init);
}

async function init({ config: file, list, tree, inbox, since }: InitOptions): Promise<void> {
  const { configJsonSchema } = await import("../../config/json-schema.js");
  const { parseYaml } = await import("../../config/load.js");
  const { Config } = await import("../../config/schema.js");
  const { SCHEMA_FILE, starterConfig } = await import("../../config/starter.js");
  if (existsSync(file)) throw new UsageError(`${file} exists: edit it, or name another file with --config`);
  if (!/^\w[\w.-]*$/.test(list))
    throw new UsageError("--list: write the list's name alone, such as linux-mm");
  const place = pathOrUrl("--tree", tree);
  const local = place.startsWith("/") ? await examineTree(place) : null;
  const text = starterConfig({
    list,
    tree: place,
    published: local?.published,
    inbox: pathOrUrl("--inbox", inbox ?? `https://lore.kernel.org/${list}`),
    since,
  });
  parseYaml(Config, text, `${file} (not written)`);
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(join(dirname(file), SCHEMA_FILE), `${JSON.stringify(configJsonSchema(), null, 2)}\n`);
    writeFileSync(file, text, { flag: "wx" });
  } catch (error) {
    throw new UsageError(`cannot write ${file}: ${messageOf(error)}`);
  }
  const flag = file === DEFAULT_CONFIG ? "" : ` --config ${shellWord(file)}`;
  console.log(`Wrote ${file}, which watches ${list} and sends nothing.`);
  if (local) console.log(local.sentence);
  console.log(`Next:\n  testedby doctor${flag}\n  testedby serve${flag}`);
}

/** A tree that cannot be followed yet is no reason to write no file, since the fix may belong there. */
async function examineTree(path: string): Promise<{ sentence: string; published?: string }> {
  const { locateRepository } = await import("../../git/repository/local-repository.js");
  const { describeFollowed, findPublished } = await import("../../git/repository/published.js");
  try {
    const tree = await locateRepository(path);
    const followed = await findPublished(tree, "HEAD", { setUpAt: Number.POSITIVE_INFINITY });
    const sentence = `In ${path} the bot ${describeFollowed(followed)}.`;
    return { sentence, ...(followed.kind === "fixed" && { published: followed.tip }) };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return { sentence: `The bot has no base yet: ${error.message}.` };
  }
}

function pathOrUrl(flag: string, place: string): string {
  if (existsSync(place)) return resolve(place);
  if (!place.includes(":")) throw new UsageError(`${flag}: ${place} is neither a folder nor a URL`);
  return place;
}
