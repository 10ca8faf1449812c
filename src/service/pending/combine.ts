import { asPending } from "../../git/apply/pending-stacks.js";
import { BOT } from "../../git/identity.js";
import { digest } from "../../model/digest.js";
import type { Submission } from "../../model/submission.js";
import { addCombinedRun, combinedRuns, isBeingTested } from "../../store/pending/combined-runs.js";
import { getSubmission } from "../../store/runs/submissions.js";
import type { ServiceContext } from "../context.js";
import type { KnownSeries, NamedBranch } from "./known-series.js";

/** The ids of the series that wait for a branch, oldest first, with an unchanged resend only once. */
export function pendingOn(branch: string, all: KnownSeries[]): string[] {
  const ready = all.filter(({ closure, isReady, testedOn }) => !closure && isReady && testedOn === branch);
  return ready
    .filter((series) => ready.find(({ contentKey }) => contentKey === series.contentKey) === series)
    .map(({ id }) => id);
}

/** Submits a combined run, if the tip or the series have changed and the branch's turn has come. */
export function combineIfDue(context: ServiceContext, upstream: NamedBranch, pending: string[]): void {
  const { config, database, log, wakeUps } = context;
  const { name, tree, branch, tip, isPublic } = upstream;
  const taken = pending.slice(0, config.pending.maxSeries);
  const inputs = digest(tip, taken, isPublic);
  const [last] = combinedRuns(database, name);
  const isTooSoon = last && Date.now() - last.submittedAt < config.pending.every * 1000;
  if (last?.inputs === inputs || isTooSoon || isBeingTested(database, name)) return;

  const series = taken.flatMap((id) => {
    const submission = getSubmission(database, id);
    return submission?.content.kind === "patches" ? asPending(submission, submission.content) : [];
  });
  if (series.length === 0) return;
  const count =
    taken.length < pending.length ? `The oldest ${taken.length} of ${pending.length}` : taken.length;
  const id = digest("queue", name, inputs, Date.now());
  const choice = { method: "given", tree: name, reason: "it is the branch's tip", guessed: false } as const;
  const submission: Submission = {
    id,
    // It is no new version of the last one, whose patches have other numbers and whose result says nothing of it.
    lineage: id,
    version: 1,
    title: `${count} pending series on ${name}`,
    author: BOT,
    origin: { kind: "queue", tree, branch },
    content: { kind: "queue", base: tip, choice, series },
  };
  addCombinedRun(database, submission, { branch: name, inputs, isPublic });
  log.info({ series: id, branch: name, count: series.length }, "testing the pending series together");
  wakeUps.runs.wake();
}
