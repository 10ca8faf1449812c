import { patchesOf } from "../apply/place-commits.js";
import type { Git } from "../git.js";
import { linesOf, patchIdsOf } from "../objects.js";
import type { PrerequisiteLookup } from "./sources.js";

const MAX_COMMITS = 200;

/** `git format-patch --base` lists the commits beneath a series as patch-ids, and the author's branch has them. */
export function withLocalCommits(tree: Git, base: string, find?: PrerequisiteLookup): PrerequisiteLookup {
  const walk = ["rev-list", "--no-merges", `--max-count=${MAX_COMMITS}`, `${base}..HEAD`, "--"];
  let listing: ReturnType<typeof patchIdsOf> | undefined;
  return async (prerequisite) => {
    const { kind, id } = prerequisite;
    const found = await find?.(prerequisite);
    if (found || kind !== "patch-id") return found ?? null;
    listing ??= linesOf(tree, walk).then((commits) => patchIdsOf(tree, commits));
    const [commit] = [...(await listing)].find(([, patchId]) => patchId === id) ?? [];
    if (!commit) return null;
    const patches = (await patchesOf(tree, [commit])).map((patch) => ({ ...patch, patchId: id }));
    return { kind: "patches", patches, hints: { baseCommit: null, prefixes: [], prerequisites: [] } };
  };
}
