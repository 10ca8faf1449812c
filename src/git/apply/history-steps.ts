import { type AppliedPatch, builtAs } from "../../model/commit.js";
import type { CommitContent } from "../../model/submission.js";
import type { Git } from "../git.js";
import { describeCommits } from "../local/describe-commits.js";
import { merge } from "../merge.js";
import { linesOf, listCommits } from "../objects.js";

/** Of a longer range only the tip is built, and then what bisecting needs. */
export const MAX_PATCHES = 200;

type Step = Omit<AppliedPatch, "subject" | "changes">;

/**
 * Lines up the commits of a range whose tip holds its base, so that each tree is the base with all patches up to it.
 * A side branch's commit is merged into what came before. One that conflicts there counts to the next patch.
 */
export async function historySteps(git: Git, { base, tip, tipOnly }: CommitContent): Promise<AppliedPatch[]> {
  const lines = await linesOf(git, ["rev-list", "--reverse", "--topo-order", "--parents", `${base}..${tip}`]);
  const steps =
    tipOnly || lines.length > MAX_PATCHES
      ? [{ commit: tip, commits: lines.length, ...(lines.at(-1)?.split(" ")[2] && { isMerge: true }) }]
      : await inOrder(git, base, lines);
  const built = await describeCommits(git, base, steps.map(builtAs));
  const own = await listCommits(
    git,
    ["--no-walk=unsorted", "--stdin"],
    steps.map(({ commit }) => commit),
  );
  return steps.map((step, index) => ({
    ...step,
    subject: own[index]?.subject ?? "",
    changes: built[index]?.changes ?? [],
  }));
}

/** Each line is a commit with its parents, after all of those. */
async function inOrder(git: Git, base: string, lines: string[]): Promise<Step[]> {
  const steps: Step[] = [];
  const heads = new Set([base]);
  let [last, commits] = [base, 0];
  for (const [commit = "", ...parents] of lines.map((line) => line.split(" "))) {
    for (const parent of parents) heads.delete(parent);
    heads.add(commit);
    commits++;
    const step: Step = {
      commit,
      ...(parents.length > 1 && { isMerge: true }),
      ...(commits > 1 && { commits }),
    };
    if (heads.size > 1) {
      const made = await mergeIfRelated(git, last, commit);
      if (!made) continue;
      step.merged = made;
    }
    steps.push(step);
    [last, commits] = [builtAs(step), 0];
  }
  return steps;
}

async function mergeIfRelated(git: Git, into: string, commit: string): Promise<string | null> {
  if (!(await git.attempt(["merge-base", into, commit]))) return null;
  const made = await merge(git, into, commit, `Merge commit ${commit}`);
  return "commit" in made ? made.commit : null;
}
