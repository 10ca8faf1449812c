import { changesBetween } from "../../src/git/changes.js";
import type { Git } from "../../src/git/git.js";
import type { SnapshotRecord } from "./snapshot-store.js";

const MAX_COMMITS_COMPARED = 16;

/** Rough costs in recompiled files. */
const HEADER_COST = 20;
const OPTION_COST = 10;

/** The candidates that this repository knows, the cheapest to turn into the wanted snapshot first. */
export async function byNearness(
  git: Git,
  candidates: SnapshotRecord[],
  wanted: { commit: string; variant: string[] },
): Promise<SnapshotRecord[]> {
  const commits = [...new Set(candidates.map(({ commit }) => commit))].slice(0, MAX_COMMITS_COMPARED);
  const distances = new Map([[wanted.commit, 0]]);
  for (const commit of commits) {
    if (distances.has(commit) || !(await git.resolve(commit))) continue;
    const changes = await changesBetween(git, commit, wanted.commit);
    distances.set(
      commit,
      changes.reduce((sum, { path }) => sum + (path.endsWith(".h") ? HEADER_COST : 1), 0),
    );
  }
  const cost = ({ commit, variant, beneath }: SnapshotRecord): number => {
    const shared = variant.filter((option) => wanted.variant.includes(option)).length;
    const differing = variant.length + wanted.variant.length - 2 * shared;
    return (distances.get(commit) ?? 0) + differing * OPTION_COST + beneath.length;
  };
  return candidates.filter(({ commit }) => distances.has(commit)).sort((a, b) => cost(a) - cost(b));
}
