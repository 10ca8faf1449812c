import type { Patch } from "../../model/patch.js";
import { filesOf } from "../apply/diff.js";
import { isPlainPath } from "../apply/paths.js";
import type { Git } from "../git.js";
import { type CommitSummary, isAncestor, listCommits } from "../objects.js";

/** How far behind a base its history is asked about, so that the length of history does not matter. */
const RECENT_SECONDS = 180 * 86_400;
const MAX_PATHS = 20;

/** A branch on which a base may lie. The user's own HEAD has no name. */
export interface BranchTip {
  name: string | null;
  tip: string;
}

export async function lineHolding(
  git: Git,
  commit: string,
  branches: BranchTip[],
): Promise<BranchTip | null> {
  for (const branch of branches) if (await isAncestor(git, commit, branch.tip)) return branch;
  return null;
}

export function recently(base: CommitSummary): string {
  return `--max-age=${Math.max(0, base.time - RECENT_SECONDS)}`;
}

/** Arguments that list a base's latest commits that have a diff of their own. A root commit's is the whole kernel. */
export function recentPatches(base: CommitSummary, most: number): string[] {
  return ["--no-merges", "--min-parents=1", `--max-count=${most}`, recently(base), base.commit];
}

/** Some of the patches' files, fit to be arguments. */
export function samplePaths(patches: Patch[]): string[] {
  const paths = patches.flatMap(filesOf).map((file) => file.newPath ?? file.oldPath ?? "");
  return [...new Set(paths)].filter(isPlainPath).slice(0, MAX_PATHS);
}

/** A recent commit of the base with the patch's subject that touches its files, unless it was reverted. */
export async function findBySubject(
  git: Git,
  base: CommitSummary,
  patch: Patch,
): Promise<CommitSummary | null> {
  const paths = samplePaths([patch]);
  if (paths.length === 0) return null;
  const commits = await listCommits(git, ["--no-merges", recently(base), base.commit, "--", ...paths]);
  const latest = commits.find(({ subject }) =>
    [patch.subject, `Revert "${patch.subject}"`].includes(subject),
  );
  return latest?.subject === patch.subject ? latest : null;
}
