import { changesBetween } from "../../src/git/changes.js";
import type { Git } from "../../src/git/git.js";
import type { SnapshotRecord } from "./snapshot-store.js";

const MAX_COMMITS_COMPARED = 16;

/** Rough costs in recompiled files. */
const HEADER_COST = 20;
const OPTION_COST = 10;
/** A sanitizer changes how every file is compiled. */
const SANITIZER = { option: /^(KASAN|UBSAN|KCSAN|KMSAN)=y$/, cost: 2000 };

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
    const ofOptions = [...variant, ...wanted.variant]
      .filter((option) => variant.includes(option) !== wanted.variant.includes(option))
      .reduce((sum, option) => sum + (SANITIZER.option.test(option) ? SANITIZER.cost : OPTION_COST), 0);
    return (distances.get(commit) ?? 0) + ofOptions + beneath.length;
  };
  return candidates.filter(({ commit }) => distances.has(commit)).sort((a, b) => cost(a) - cost(b));
}
