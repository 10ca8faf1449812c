import { digest } from "../../model/digest.js";
import type { Job } from "../../model/job.js";
import { Run } from "../../model/run.js";
import type { Database } from "../database.js";

export interface RunRow {
  id: string;
  submissionId: string;
  attempt: number;
  retest: number;
  requestedBase: string | null;
  state: "waiting" | "testing" | "decided" | "cancelled";
  /** The run of an identical posting whose results this one reuses. */
  reusedFrom: string | null;
  dueAt: number;
}

const ROW = `runs.id, submission_id AS submissionId, attempt, retest, requested_base AS requestedBase,
  runs.state, reused_from AS reusedFrom, due_at AS dueAt`;

interface RunRequest {
  retest: number;
  requestedBy?: string;
  base?: string | null;
  dueAt?: number;
}

/** Asks for a run, which the coordinator starts when it is due. */
export function addRun(database: Database, submissionId: string, request: RunRequest, now: number): void {
  const { retest, requestedBy = null, base = null, dueAt = now } = request;
  const attempt = (latestRun(database, submissionId)?.attempt ?? 0) + 1;
  database.run(
    `INSERT INTO runs (id, submission_id, attempt, retest, requested_by, requested_base, state, created_at, due_at)
     VALUES (?, ?, ?, ?, ?, ?, 'waiting', ?, ?)`,
    [digest(submissionId, attempt), submissionId, attempt, retest, requestedBy, base, now, dueAt],
  );
  database.run("UPDATE submissions SET state = 'waiting' WHERE id = ?", [submissionId]);
}

export function latestRun(database: Database, submissionId: string): RunRow | undefined {
  return database.get(`SELECT ${ROW} FROM runs WHERE submission_id = ? ORDER BY attempt DESC LIMIT 1`, [
    submissionId,
  ]);
}

/** When the first run for this answer was asked for. */
export function retestAskedAt(database: Database, submissionId: string, retest: number): number | null {
  const sql = "SELECT min(created_at) FROM runs WHERE submission_id = ? AND retest = ?";
  return database.value<number>(sql, [submissionId, retest]);
}

/** Null until the run has a base. */
export function getRun(database: Database, runId: string): Run | null {
  return database.document(Run, "SELECT document FROM runs WHERE id = ?", [runId]);
}

/** Runs to start, short series first. A resend waits for the identical posting that is being tested. */
export function dueRuns(database: Database, max: number, now = Date.now()): RunRow[] {
  return database.all(
    `SELECT ${ROW} FROM runs JOIN submissions own ON own.id = submission_id
     WHERE runs.state = 'waiting' AND due_at <= ? AND (attempt > 1 OR NOT EXISTS (
       SELECT 1 FROM submissions twin INDEXED BY submissions_by_content
       WHERE twin.content_key = own.content_key AND twin.rowid < own.rowid
         AND twin.state IN ('waiting', 'testing') AND twin.verdict IS NULL))
     ORDER BY due_at + 1000 * coalesce(patch_count, 1) LIMIT ?`,
    [now, max],
  );
}

/** Whether a run that was due before this time is still unfinished. */
export function hasRunDueBefore(database: Database, time: number): boolean {
  const sql = "SELECT 1 FROM runs WHERE state IN ('waiting', 'testing') AND due_at < ? LIMIT 1";
  return database.has(sql, [time]);
}

/** Runs whose every job has an outcome. */
export function finishedRuns(database: Database): RunRow[] {
  return database.all(
    `SELECT ${ROW} FROM runs WHERE state = 'testing'
     AND NOT EXISTS (SELECT 1 FROM jobs INDEXED BY jobs_by_run WHERE run_id = runs.id AND state != 'done')`,
  );
}

/** The bases of the latest runs, which workers are likely to have built. */
export function basesOfLatestRuns(database: Database): string[] {
  const sql = "SELECT base_commit FROM runs WHERE base_commit IS NOT NULL ORDER BY rowid DESC LIMIT 20";
  return [...new Set(database.column(sql))];
}

/** Counts a try at preparing a run, and returns how many there have been. */
export function countTry(database: Database, runId: string, change = 1): number {
  const sql = "UPDATE runs SET tries = tries + ? WHERE id = ? RETURNING tries";
  return database.value<number>(sql, [change, runId]) ?? 0;
}

/** How many runs have been made for the same answer, this one included. */
export function attemptsAtAnswer(database: Database, run: RunRow): number {
  return database.all("SELECT 1 FROM runs WHERE submission_id = ? AND retest = ?", [
    run.submissionId,
    run.retest,
  ]).length;
}

/** Stores a run's base, plan and jobs. False if it was cancelled while they were being worked out. */
export function startRun(database: Database, run: Run, jobs: Job[], now = Date.now()): boolean {
  const { placement } = run;
  const base = "base" in placement ? placement.base : null;
  return database.transaction(() => {
    const started = database.run(
      `UPDATE runs SET state = 'testing', document = ?, base_commit = ?, base_tree = ?, started_at = ?
       WHERE id = ? AND state = 'waiting'`,
      [JSON.stringify(run), base?.trusted ?? null, base?.tree ?? null, now, run.id],
    );
    if (!started) return false;
    database.run(
      "UPDATE submissions SET state = 'testing', patch_count = coalesce(patch_count, ?) WHERE id = ?",
      [placement.kind === "applied" ? placement.patches.length : null, run.submissionId],
    );
    for (const job of jobs) {
      database.run(
        "INSERT INTO jobs (id, run_id, profile, state, queued_at, document) VALUES (?, ?, ?, 'queued', ?, ?)",
        [job.id, run.id, job.task.profile, now, JSON.stringify(job)],
      );
    }
    return true;
  });
}

/** Cancels an unfinished run, with its unfinished jobs. */
export function cancelRun(database: Database, runId: string, now: number): void {
  database.run("UPDATE runs SET state = 'cancelled', finished_at = ? WHERE id = ?", [now, runId]);
  database.run(
    "UPDATE jobs SET state = 'cancelled', finished_at = ? WHERE run_id = ? AND +state IN ('queued', 'running')",
    [now, runId],
  );
}

/** Cancels a submission's unfinished run and its unsent mail. False when it had neither. */
export function stopWork(
  database: Database,
  submissionId: string,
  state: "cancelled" | "superseded",
  now: number,
  reason = state === "superseded" ? "a newer version arrived" : "cancelled before it was sent",
): boolean {
  const sql = "SELECT id FROM runs WHERE submission_id = ? AND +state IN ('waiting', 'testing')";
  const runs = database.column(sql, [submissionId]);
  for (const id of runs) cancelRun(database, id, now);
  if (runs.length > 0) database.run("UPDATE submissions SET state = ? WHERE id = ?", [state, submissionId]);
  const answers = database.run(
    `UPDATE outbox SET state = 'cancelled', reason = ? WHERE submission_id = ? AND +destination = 'mail'
       AND (+state IN ('undrafted', 'pending', 'held') OR (+state = 'failed' AND reason IS NULL))`,
    [reason, submissionId],
  );
  return runs.length + answers > 0;
}

/** Sends the runs that are being tested back to the choice of a base. */
export function restartUnfinishedRuns(database: Database): void {
  database.transaction(() => {
    database.run("DELETE FROM jobs WHERE run_id IN (SELECT id FROM runs WHERE state = 'testing')");
    database.run("UPDATE runs SET state = 'waiting', document = NULL, tries = 0 WHERE state = 'testing'");
    database.run("UPDATE submissions SET state = 'waiting' WHERE state = 'testing'");
  });
}
