import type { Base, Placement } from "../model/placement.js";
import type { PatchContent } from "../model/submission.js";
import { type Attempt, applyStack, type Refusal, type Stack } from "./apply.js";
import type { BaseSources } from "./base-sources.js";
import { type Candidate, candidates, findDeclared } from "./candidates.js";
import { explainConflict } from "./conflict.js";
import { describeCommits } from "./describe-commits.js";
import type { Git } from "./git.js";
import { type CommitSummary, shortId, summarize } from "./objects.js";
import { otherProject } from "./other-projects.js";
import { treeInPrefix } from "./prefixes.js";
import { absentFrom, gatherPrerequisites } from "./prerequisites.js";
import { touchedPaths } from "./private-index.js";
import { writeCommits } from "./write-commits.js";

interface Trial extends Attempt {
  candidate: Candidate;
  on: CommitSummary;
}

const CHOSEN: Base["method"][] = ["given", "declared", "prefix"];

/** Tries each base in turn, and takes the first to which every patch applies. */
export async function placePatches(git: Git, series: PatchContent, sources: BaseSources): Promise<Placement> {
  const { patches, hints } = series;
  const { patches: prerequisites, unknown } = await gatherPrerequisites(series, sources.findPrerequisite);
  const declared = await findDeclared(git, hints, sources);
  const stack = { prerequisites, patches, paths: await touchedPaths(git, [...prerequisites, ...patches]) };

  const trials = await tryInTurn(
    git,
    stack,
    candidates(git, { hints, patches, prerequisites, declared }, sources),
  );
  const trial = mostTelling(trials);
  if (!trial) return { kind: "unplaced", reason: noBaseReason(sources) };
  const { candidate, on, refusal } = trial;
  const foreign = await otherProject(git, on.commit, series, trial.steps);
  if (foreign) return { kind: "skipped", base: null, reason: foreign };

  const commits = await writeCommits(git, on, [...trial.prerequisites, ...(refusal ? [] : trial.steps)]);
  const lacksBase = hints.baseCommit !== null && !declared && sources.kind !== "given";
  const base: Base = {
    commit: commits[trial.prerequisites.length - 1] ?? on.commit,
    trusted: on.commit,
    method: candidate.method,
    subject: on.subject,
    tree: candidate.tree,
    reason: refusal ? candidate.reason : await fullReason(git, stack, trials[0] ?? trial, candidate),
    guessed: !CHOSEN.includes(candidate.method),
    prerequisites: trial.prerequisites.map(({ patch: { subject, messageId } }) => ({ subject, messageId })),
    missing: [
      ...(lacksBase ? [`base-commit ${shortId(hints.baseCommit ?? "")}`] : []),
      ...(await absentFrom(git, on, unknown, patches)),
      ...trial.unfitPrerequisites.map(({ subject }) => `prerequisite "${subject}" (it does not apply)`),
    ],
  };
  if (refusal) {
    const tried = trials.flatMap((one) =>
      one.refusal ? describeRefusal(one.refusal, nameOf(one.candidate)) : [],
    );
    const intendedTree = ["declared", "prefix"].includes(base.method) ? undefined : treeInPrefix(hints);
    const around = { base: on, missing: base.missing, intendedTree };
    return { kind: "conflict", base, finding: await explainConflict(git, refusal, around, tried) };
  }
  const own = commits.slice(trial.prerequisites.length);
  return { kind: "applied", base, patches: await describeCommits(git, base.commit, own) };
}

async function tryInTurn(git: Git, stack: Stack, bases: AsyncIterable<Candidate>): Promise<Trial[]> {
  const trials: Trial[] = [];
  for await (const candidate of bases) {
    if (trials.some(({ on }) => on.commit === candidate.commit)) continue;
    const on = await summarize(git, candidate.commit);
    const attempt = await applyStack(git, on, stack);
    trials.push({ ...attempt, candidate, on });
    if (!attempt.refusal) break;
  }
  return trials;
}

/** The one that worked; else the author's own choice; else the one that got furthest. */
function mostTelling(trials: Trial[]): Trial | undefined {
  return (
    trials.find(({ refusal }) => !refusal) ??
    trials.find(({ candidate }) => CHOSEN.includes(candidate.method)) ??
    trials.toSorted((one, other) => other.steps.length - one.steps.length)[0]
  );
}

/** A series that only fits a second choice, or an older commit, must not look as if it fitted the first. */
async function fullReason(
  git: Git,
  stack: Stack,
  first: Trial,
  { reason, behind }: Candidate,
): Promise<string> {
  if (first.refusal) return `${reason}; ${describeRefusal(first.refusal, nameOf(first.candidate))}`;
  if (!behind) return reason;
  const { refusal } = await applyStack(git, await summarize(git, behind), stack);
  return refusal ? `${reason}; ${describeRefusal(refusal, `the tip, ${shortId(behind)}`)}` : reason;
}

function describeRefusal({ number, merged }: Refusal, base: string): string {
  return `patch ${number} ${merged ? "is already merged in" : "does not apply to"} ${base}`;
}

function nameOf({ commit, tree, method }: Candidate): string {
  return `${shortId(commit)} (${tree ? `${tree}, ` : ""}${method})`;
}

function noBaseReason(sources: BaseSources): string {
  if (sources.kind === "local") return "the tree has no commit at HEAD";
  return "there is no base to try: the list's default tree is not configured, or has not been fetched yet";
}
