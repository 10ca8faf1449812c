import { posix } from "node:path";
import type { Git } from "../../../src/git/git.js";
import { includersOf } from "../../../src/git/includers.js";
import { isError } from "../../../src/model/diagnostic.js";
import type { GapCause } from "../../../src/model/gap.js";
import { hostLacks } from "../../../src/verdict/diagnostics.js";
import type { TestsBuild, TestsState } from "./builder.js";
import { SOURCE_FOLDERS } from "./staleness.js";

/** What became of one file in a collection's build. */
export interface Usage {
  path: string;
  /** The file, and those that include it. These makefiles keep no record of that. */
  sources: Set<string>;
  /** The names of the files that were made from it. */
  outputs: string[];
}

export async function usagesIn(git: Git, { tree, value }: TestsBuild, paths: string[]): Promise<Usage[]> {
  const includers = await includersOf(git, tree.commit, {
    paths,
    folders: SOURCE_FOLDERS,
    reaches: () => true,
  });
  return [...includers].map(([path, sources]) => ({
    path,
    sources,
    outputs: [...sources].flatMap((source) => value.outputs[source] ?? []),
  }));
}

export function whyUnbuilt(
  state: TestsState,
  { sources }: Usage,
  name: string,
  arch: string,
): [GapCause, string] {
  const errors = state.diagnostics.filter(isError);
  const own = errors.find(({ file }) => file !== null && sources.has(file));
  const error = own ?? errors[0];
  const lacked = error && hostLacks(error);
  if (lacked)
    return ["missing-tool", `${own ? "it needs" : `${name} needs`} ${lacked}, which the bot's host lacks`];
  if (own) return ["build-failed", `it does not build here: ${own.text}`];
  if (state.failure === null)
    return ["excluded", `the makefile of ${name} does not build it for ${arch} on the bot's host`];
  const place = error?.file ? `${posix.basename(error.file)}: ` : "";
  const reason = `${name} does not build here: ${error ? `${place}${error.text}` : state.failure}`;
  return ["build-failed", reason.replace(/ at any of .*/, "").slice(0, 200)];
}
