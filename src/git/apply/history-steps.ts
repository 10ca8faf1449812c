import { type AppliedPatch, builtAs } from "../../model/commit.js";
import type { CommitContent } from "../../model/submission.js";
import type { Git } from "../git.js";
import { describeCommits } from "../local/describe-commits.js";
import { merge } from "../merge.js";
import { linesOf, listCommits } from "../objects.js";

/** Of a longer range only the tip is built, and then what bisecting needs. */
export const MAX_PATCHES = 200;
/** Planning takes a tenth of a second for each, and compiling some seconds. */
const MAX_FILES = 200;

type Step = Omit<AppliedPatch, "subject" | "changes">;

/**
 * Lines up the commits of a range whose tip holds its base, so that each tree is the base with all patches up to it.
 * A side branch's commit is merged into what came before. One that conflicts there counts to the next patch.
 */
export async function historySteps(git: Git, { base, tip, tipOnly }: CommitContent): Promise<AppliedPatch[]> {
  const range = `${base}..${tip}`;
  const lines = await linesOf(git, ["rev-list", "--reverse", "--topo-order", "--parents", range]);
  if (!tipOnly && lines.length <= MAX_PATCHES) return describe(git, base, await inOrder(git, base, lines));
  const isMerge = lines.at(-1)?.split(" ")[2] !== undefined;
  const whole = await describe(git, base, [
    { commit: tip, commits: lines.length, ...(isMerge && { isMerge }) },
  ]);
  return Promise.all(whole.map((patch) => withinLimit(git, patch, range)));
}

async function describe(git: Git, base: string, steps: Step[]): Promise<AppliedPatch[]> {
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

/** Keeps the files of the newest commits: first those of the branch's own, and then the kernel code of what it merged. */
async function withinLimit(git: Git, patch: AppliedPatch, range: string): Promise<AppliedPatch> {
  const { changes } = patch;
  if (changes.length <= MAX_FILES) return patch;
  const filesOf = async (...flags: string[]): Promise<string[]> => {
    const log = [
      "log",
      "-z",
      "--format=",
      "--name-only",
      "--no-renames",
      "--no-merges",
      `--max-count=${MAX_PATCHES}`,
    ];
    return (await git.bytes([...log, ...flags, range])).toString().split("\0");
  };
  const all = new Set(changes.map(({ path }) => path));
  const isCode = (path: string): boolean => /^(?!tools\/|scripts\/|Documentation\/).*\.[chS]$/.test(path);
  const code = [...(await filesOf()), ...all].filter((path) => all.has(path) && isCode(path));
  // With no kernel code among them, no kernel would be built.
  const ordered = [...code.slice(0, 1), ...(await filesOf("--first-parent")), ...code, ...all];
  const kept = new Set([...new Set(ordered.filter((path) => all.has(path)))].slice(0, MAX_FILES));
  return { ...patch, changes: changes.filter(({ path }) => kept.has(path)), moreFiles: all.size - kept.size };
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
