import { messageOf } from "../../model/errors.js";
import { unplacedRun } from "../../model/run.js";
import type { Submission } from "../../model/submission.js";
import type { PreparedRun } from "../../pipeline/prepare.js";
import { routeJob, senderLoad } from "../../store/runs/jobs.js";
import { markReused, reusableRun } from "../../store/runs/reports.js";
import { countTry, dueRuns, finishedRuns, getRun, type RunRow, startRun } from "../../store/runs/runs.js";
import { getSubmission } from "../../store/runs/submissions.js";
import { type ServiceContext, STORE_POLL_MS } from "../context.js";
import { loop, withSignal } from "../loop.js";
import { routeFor } from "../queue/fairness.js";
import { withRangeDiff } from "./range-diff.js";

const PREPARED_AT_ONCE = 2;
const PREPARE_LIMIT_MS = 15 * 60_000;
const MAX_TRIES = 3;

export interface RunSteps {
  /** Chooses the base, applies and plans. */
  prepare(submission: Submission, row: RunRow): Promise<PreparedRun>;
  conclude(row: RunRow): void;
}

/** Starts the runs that are due, and concludes those whose jobs are all done. */
export async function advanceRuns(context: ServiceContext, steps: RunSteps): Promise<void> {
  const { database, wakeUps, log, signal } = context;
  const preparing = new Map<string, Promise<void>>();

  await loop("advancing runs", { everyMs: STORE_POLL_MS, wakeUp: wakeUps.runs, signal, log }, () => {
    for (const row of dueRuns(database, PREPARED_AT_ONCE)) {
      if (preparing.has(row.id) || preparing.size >= PREPARED_AT_ONCE) continue;
      const started = start(context, steps, row)
        .then(() => wakeUps.runs.wake())
        .catch((error: unknown) =>
          log.error({ series: row.submissionId, err: error }, "could not store a run"),
        )
        .finally(() => preparing.delete(row.id));
      preparing.set(row.id, started);
    }
    for (const row of finishedRuns(database)) {
      try {
        steps.conclude(row);
      } catch (error) {
        log.error({ series: row.submissionId, err: error }, "could not store a verdict");
      }
    }
  });
  await Promise.all(preparing.values());
}

async function start(context: ServiceContext, steps: RunSteps, row: RunRow): Promise<void> {
  const { config, database, wakeUps, log } = context;
  // An older run's commits are gone with its branch, and reporters push them.
  const since = Date.now() - config.retention.branches * 1000;
  const twin = row.attempt === 1 ? reusableRun(database, row.submissionId, since) : undefined;
  const earlier = twin && getRun(database, twin);
  if (earlier) {
    const identity = { id: row.id, submissionId: row.submissionId, attempt: row.attempt };
    const submission = getSubmission(database, row.submissionId);
    const run = await withRangeDiff(context, submission, { ...earlier, ...identity });
    database.transaction(() => {
      if (startRun(database, run, [])) markReused(database, row.id, earlier.id);
    });
    log.info({ series: row.submissionId }, "an unchanged resend reuses its result");
    return;
  }

  let prepared: PreparedRun;
  try {
    prepared = await prepare(context, steps, row);
  } catch (error) {
    if (context.signal.aborted) {
      countTry(database, row.id, -1);
      return;
    }
    log.error({ series: row.submissionId, err: error }, "could not prepare a run");
    prepared = {
      run: unplacedRun(row, `The bot could not prepare the series: ${messageOf(error)}`),
      jobs: [],
    };
  }
  const { run, jobs } = prepared;
  database.transaction(() => {
    if (!startRun(database, run, jobs)) return;
    const load = senderLoad(database, row.submissionId);
    for (const job of jobs) routeJob(database, job.id, routeFor(job, load));
  });
  wakeUps.jobs.wake();
}

async function prepare(context: ServiceContext, steps: RunSteps, row: RunRow): Promise<PreparedRun> {
  const { database, signal } = context;
  // Counted first, so that a series that kills the coordinator cannot do so for ever.
  if (countTry(database, row.id) > MAX_TRIES)
    throw new Error(`the coordinator died ${MAX_TRIES} times on it`);
  const submission = getSubmission(database, row.submissionId);
  if (!submission) throw new Error("it is no longer in the store");
  return withSignal(signal, PREPARE_LIMIT_MS, async () => {
    const { run, jobs } = await steps.prepare(submission, row);
    return { run: await withRangeDiff(context, submission, run), jobs };
  });
}
