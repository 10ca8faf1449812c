import { cp, mkdtemp, rm } from "node:fs/promises";
import { join } from "node:path";
import { hasCode, UsageError } from "../../model/errors.js";
import { listSome, printable } from "../../model/text.js";
import { KERNEL_FOLDERS } from "../base/other-projects.js";
import { changesBetween } from "../changes.js";
import type { Git, GitOptions } from "../git.js";
import { asBot, BOT } from "../identity.js";
import { linesOf, summarize } from "../objects.js";
import { type LocalRepository, userConfigurations } from "../repository/local-repository.js";

interface Uncommitted {
  /** A commit on top of HEAD, which only the bot's repository has. */
  commit: string;
  paths: string[];
}

/** What an untracked file must be called to count as a source, and not as a note, a patch or a build's output. */
const SOURCE =
  /\.([chS]|rs|lds|inc|def|tbl|dts[io]?|asn1|[ly]|sh|py|p[lm]|awk|mk|cocci|rst|yaml|json|pkt|tc|config)$|(^|\/)(Kconfig|Kbuild|Makefile)(\.(?!orig$|rej$|bak$)[\w-]+)?$|\/(Build|config|settings|\.kunitconfig|\.gitignore)$/;
const GENERATED = /\.mod\.c$|^(arch\/\w+\/)?include\/(config|generated)(\/|$)/;
/** The user's settings that decide what `git add` would take. */
const SETTINGS = "^core\\.(excludesfile|autocrlf)$";
/** Each of these would have git write to the user's repository, or start a program. */
const READ_ONLY = ["core.splitIndex=false", "core.fsmonitor=false", "core.hooksPath=/dev/null"];
/** It is signed, since the checks should not fault a message that the user never wrote. */
const MESSAGE = `Uncommitted changes\n\nWhat the work tree has over HEAD.\n\nSigned-off-by: ${BOT.name} <${BOT.email}>\n`;

/** The work tree as a commit in `git`, made through a copy of the index. Null when it does not differ from HEAD. */
export async function commitWorkTree(
  git: Git,
  tree: LocalRepository,
  head: string,
): Promise<Uncommitted | null> {
  if (!tree.hasWorkTree) return null;
  const content = await writeWorkTree(git, tree, head);
  const paths = (await changesBetween(git, head, content)).map(({ path }) => path);
  if (paths.length === 0) return null;
  const env = asBot((await summarize(git, head)).time);
  return { commit: await git.text(["commit-tree", "-p", head, content], { input: MESSAGE, env }), paths };
}

async function writeWorkTree(git: Git, tree: LocalRepository, head: string): Promise<string> {
  const folder = await mkdtemp(join(git.directory, "index."));
  const env = {
    GIT_INDEX_FILE: join(folder, "index"),
    GIT_OBJECT_DIRECTORY: join(git.directory, "objects"),
    GIT_WORK_TREE: tree.directory,
  };
  const settings = [...(await userSettings(tree)), ...READ_ONLY].flatMap((setting) => ["-c", setting]);
  const run = async (args: string[], input?: GitOptions["input"]): Promise<string> =>
    (await tree.bytes([...settings, ...args], { env, input })).toString();
  const list = async (args: string[]): Promise<string[]> => (await run(args)).split("\0").filter(Boolean);
  try {
    // By the index's own time, git knows which files may have changed just as it was written.
    await cp(join(tree.gitDirectory, "index"), env.GIT_INDEX_FILE, { preserveTimestamps: true });
    const unmerged = new Set(
      (await list(["ls-files", "-z", "--unmerged"])).map((line) => line.split("\t")[1]),
    );
    if (unmerged.size > 0) {
      const names = printable(listSome([...unmerged].map(String), 3));
      throw new UsageError(
        `the work tree has unresolved conflicts in ${names}: resolve them, or name a range to test`,
      );
    }
    const folders = new Set([
      ...KERNEL_FOLDERS,
      ...(await linesOf(git, ["ls-tree", "-d", "--name-only", head])),
    ]);
    const sources = (await list(["ls-files", "-z", "--others", "--exclude-standard"])).filter(
      (path) => folders.has(path.split("/")[0] ?? "") && SOURCE.test(path) && !GENERATED.test(path),
    );
    await run(["add", "--update"]);
    await run(["update-index", "--add", "-z", "--stdin"], sources.map((path) => `${path}\0`).join(""));
    return (await run(["write-tree"])).trim();
  } catch (error) {
    // A clone with nothing checked out has no index.
    if (hasCode(error, "ENOENT")) return head;
    throw error;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function userSettings(tree: LocalRepository): Promise<string[]> {
  const lists = await Promise.all(
    userConfigurations().map((env) => tree.attempt(["config", "--get-regexp", SETTINGS], { env })),
  );
  return lists
    .toReversed()
    .flatMap((list) => list?.split("\n") ?? [])
    .map((line) => line.replace(" ", "="));
}
