import { messageOf } from "../../model/errors.js";
import type { Outcome } from "../../model/outcome.js";
import type { Report } from "../../model/report.js";
import { type Run, unplacedRun } from "../../model/run.js";
import { noteBase } from "../../store/runs/base-health.js";
import { outcomesOf } from "../../store/runs/outcomes.js";
import { noteFlaky } from "../../store/runs/quarantine.js";
import { previousVersion, saveReport } from "../../store/runs/reports.js";
import { addRun, attemptsAtAnswer, getRun, type RunRow } from "../../store/runs/runs.js";
import { getSubmission } from "../../store/runs/submissions.js";
import { queueAnswers } from "../../store/sending/outbox.js";
import { decide } from "../../verdict/decide.js";
import { addRangeDiff } from "../../verdict/versions.js";
import type { ServiceContext } from "../context.js";
import { noteBranchResult } from "../watch/result.js";

/** Decides a finished run. In the same transaction its answers become owed, or its retry is set. */
export function conclude(context: ServiceContext, row: RunRow, destinations: string[]): Report | null {
  const { database, config, log, wakeUps } = context;
  const now = Date.now();
  const { run, outcomes, report } = decideRun(context, row);
  const earlierTries = attemptsAtAnswer(database, row) - 1;
  const retry = report.verdict === "inconclusive" && earlierTries < config.testing.retries;

  const saved = database.transaction(() => {
    if (!saveReport(database, row, report, now)) return false;
    if (!row.reusedFrom) learn(context, run, outcomes);
    if (retry) {
      const dueAt = now + Math.round(config.testing.retryAfter * 1000 * 2 ** earlierTries);
      addRun(database, row.submissionId, { retest: row.retest, base: row.requestedBase, dueAt }, now);
    } else {
      noteBranchResult(database, row, { report, outcomes }, now);
      queueAnswers(database, row, destinations, now);
    }
    return true;
  });
  if (!saved) return null;
  const { verdict, reason } = report;
  log.info({ series: row.submissionId, verdict, reason, ...(retry && { retry }) }, "decided");
  wakeUps.outbox.wake();
  // A resend may have been waiting for this.
  wakeUps.runs.wake();
  return report;
}

function decideRun(context: ServiceContext, row: RunRow): { run: Run; outcomes: Outcome[]; report: Report } {
  const { database, log } = context;
  try {
    const run = getRun(database, row.id);
    const submission = getSubmission(database, row.submissionId);
    const outcomes = outcomesOf(database, row.id);
    if (!run || !submission || outcomes.length < (run.plan?.tasks.length ?? 0)) {
      throw new Error("a part of it is no longer in the store");
    }
    const report = decide(run, outcomes, previousVersion(database, submission));
    return { run, outcomes, report: addRangeDiff(report, run) };
  } catch (error) {
    log.error({ series: row.submissionId, err: error }, "could not decide a run");
    const run = unplacedRun(row, `The bot could not decide the run: ${messageOf(error)}`);
    return { run, outcomes: [], report: decide(run, []) };
  }
}

function learn({ database, config }: ServiceContext, { placement }: Run, outcomes: Outcome[]): void {
  if (placement.kind !== "applied") return;
  for (const outcome of outcomes) {
    noteBase(database, placement.base, outcome);
    // Prerequisites are anybody's patches, and say nothing about other series.
    if (placement.base.commit !== placement.base.trusted) continue;
    for (const test of outcome.changes.flaky) {
      noteFlaky(database, { test, profile: outcome.profile }, config.testing.quarantine);
    }
  }
}
