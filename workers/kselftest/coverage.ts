import { posix } from "node:path";
import type { Git } from "../../src/git/git.js";
import { includersOf } from "../../src/git/includers.js";
import { type Collection, SELFTESTS } from "../../src/model/jobs/kselftest.js";
import type { TestsBuild, TestsState } from "./build.js";
import { hostLacks } from "./build-findings.js";

/** What became of one touched file in a collection's build. */
export interface Usage {
  path: string;
  /** The names of the files that were made from it. */
  outputs: string[];
  /** For code, why nothing was. */
  unbuilt: string | null;
}

export async function usagesIn(
  git: Git,
  collection: Collection,
  tip: TestsBuild,
  arch: string,
): Promise<Usage[]> {
  const includers = await includersOf(git, tip.tree.commit, {
    paths: collection.touched,
    folders: [SELFTESTS, "tools/include"],
    reaches: () => true,
  });
  return [...includers].map(([path, sources]) => {
    const outputs = [...sources].flatMap((source) => tip.value.outputs[source] ?? []);
    const unbuilt = outputs.length === 0 && /\.([chS]|rs)$/.test(path);
    return { path, outputs, unbuilt: unbuilt ? whyUnbuilt(tip.value, sources, collection.name, arch) : null };
  });
}

function whyUnbuilt(state: TestsState, sources: Set<string>, name: string, arch: string): string {
  const errors = state.diagnostics.filter(({ severity }) => severity === "error");
  const own = errors.find(({ file }) => file !== null && sources.has(file));
  const error = own ?? errors[0];
  const lacked = error && hostLacks(error);
  if (lacked) return `${own ? "it needs" : `${name} needs`} ${lacked}, which the bot's host lacks`;
  if (own) return `it does not build here: ${own.text}`;
  if (state.failure === null)
    return `the makefile of ${name} does not build it for ${arch} on the bot's host`;
  const place = error?.file ? `${posix.basename(error.file)}: ` : "";
  return `${name} does not build here: ${error ? `${place}${error.text}` : state.failure}`
    .replace(/ at any of .*/, "")
    .slice(0, 200);
}
