import type { Base, Placement } from "../../model/placement.js";
import type { PatchContent } from "../../model/submission.js";
import { type Candidate, candidates, findDeclared } from "../base/candidates.js";
import { withLocalCommits } from "../base/local-prerequisites.js";
import { absentFrom } from "../base/merged-prerequisites.js";
import { otherProject } from "../base/other-projects.js";
import { namedBranches } from "../base/prefixes.js";
import { gatherPrerequisites } from "../base/prerequisites.js";
import type { BaseSources, UpstreamBranch } from "../base/sources.js";
import { treeInSubject } from "../base/tree-names.js";
import type { Git } from "../git.js";
import { describeCommits } from "../local/describe-commits.js";
import { findNamedLocally } from "../local/local-branches.js";
import { type CommitSummary, shortId, summarize } from "../objects.js";
import { type Attempt, applyStack, type Refusal, type Stack } from "./apply.js";
import { explainConflict } from "./conflict.js";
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
  const declared = await findDeclared(git, hints, sources);
  const find =
    sources.kind === "local" && declared
      ? withLocalCommits(sources.tree, declared.commit, sources.findPrerequisite)
      : sources.findPrerequisite;
  const { patches: prerequisites, unknown } = await gatherPrerequisites(series, find);
  const { named, isSettled } = await findNamed(series, sources);
  const stack = { prerequisites, patches, paths: await touchedPaths(git, [...prerequisites, ...patches]) };

  const bases = candidates(git, { patches, prerequisites, declared, named }, sources);
  const trials = await tryInTurn(git, stack, bases);
  const trial = trialToReport(trials);
  if (!trial) return { kind: "unplaced", reason: noBaseReason(sources) };
  const { candidate, on, refusal } = trial;
  const foreign = await otherProject(git, on.commit, series, trial.steps);
  if (foreign) return { kind: "skipped", base: null, reason: foreign };

  const commits = await writeCommits(git, on, [...trial.prerequisites, ...(refusal ? [] : trial.steps)]);
  const lacksBase = hints.baseCommit !== null && !declared && sources.kind !== "given";
  const isOnItsTree = declared !== null || candidate.method === "prefix";
  const intendedTree = isOnItsTree ? null : await treeInSubject(git, hints, on.commit);
  const missing = [
    ...(lacksBase ? [`base-commit ${shortId(hints.baseCommit ?? "")}`] : []),
    ...(intendedTree && !isSettled ? [`the ${intendedTree} tree`] : []),
    ...(await absentFrom(git, on, unknown, series)),
    ...trial.failedPrerequisites.map(({ subject }) => `prerequisite "${subject}" (it does not apply)`),
  ];
  const base: Base = {
    commit: commits[trial.prerequisites.length - 1] ?? on.commit,
    trusted: on.commit,
    method: candidate.method,
    subject: on.subject,
    tree: candidate.tree,
    reason: refusal ? candidate.reason : await fullReason(git, stack, trials[0] ?? trial, candidate),
    // Without all that it asked for, a series does not conflict with the base that its author chose.
    guessed: !CHOSEN.includes(candidate.method) || (refusal !== null && missing.length > 0),
    prerequisites: trial.prerequisites.map(({ patch: { subject, messageId } }) => ({ subject, messageId })),
    missing,
  };
  if (refusal) {
    const tried = trials.flatMap((one) =>
      one.refusal ? describeRefusal(one.refusal, nameOf(one.candidate)) : [],
    );
    const context = { base: on, missing, intendedTree };
    return { kind: "conflict", base, finding: await explainConflict(git, refusal, context, tried) };
  }
  const own = commits.slice(trial.prerequisites.length);
  return { kind: "applied", base, patches: await describeCommits(git, base.commit, own) };
}

/** The branches that the subject names. `isSettled` when the series cannot want a tree that the bot lacks. */
async function findNamed(
  series: PatchContent,
  sources: BaseSources,
): Promise<{ named: UpstreamBranch[]; isSettled: boolean }> {
  if (sources.kind === "given") return { named: [], isSettled: true };
  const named =
    sources.kind === "local"
      ? await findNamedLocally(sources.tree, series)
      : namedBranches(sources.branches, series.hints);
  return named === "HEAD" ? { named: [], isSettled: true } : { named, isSettled: named.length > 0 };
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
function trialToReport(trials: Trial[]): Trial | undefined {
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
