import type { PrerequisiteLookup } from "./base-sources.js";
import type { Git } from "./git.js";
import { linesOf } from "./objects.js";
import { patchesOf } from "./place-commits.js";

const MOST_COMMITS = 200;

/** `git format-patch --base` lists the commits beneath a series as patch-ids, and the author's branch has them. */
export function withLocalCommits(tree: Git, base: string, find?: PrerequisiteLookup): PrerequisiteLookup {
  let listing: Promise<string[]> | undefined;
  const list = async (): Promise<string[]> => {
    const input = await tree.bytes([
      "rev-list",
      "--no-merges",
      `--max-count=${MOST_COMMITS}`,
      `${base}..HEAD`,
      "--",
    ]);
    const diffs = await tree.bytes(["diff-tree", "--stdin", "--patch", "--find-renames"], { input });
    return linesOf(tree, ["patch-id", "--stable"], diffs);
  };
  return async (prerequisite) => {
    const { kind, id } = prerequisite;
    const found = await find?.(prerequisite);
    if (found || kind !== "patch-id") return found ?? null;
    listing ??= list();
    const commit = (await listing).find((line) => line.startsWith(id))?.slice(41);
    if (!commit) return null;
    const patches = (await patchesOf(tree, [commit])).map((patch) => ({ ...patch, patchId: id }));
    return { kind: "patches", patches, hints: { baseCommit: null, prefixes: [], prerequisites: [] } };
  };
}
