import { digest } from "../../model/digest.js";
import type { Database } from "../database.js";
import type { RunRow } from "../runs/runs.js";

export interface OutboxEntry {
  key: string;
  submissionId: string;
  runId: string;
  retest: number;
  attempts: number;
  approved: 0 | 1;
  /** Null until it is drafted. */
  payload: Buffer | null;
}

const STATE_FOR = { send: "pending", hold: "held", record: "recorded", cancel: "cancelled" };

type StoredDraft = { disposition: keyof typeof STATE_FOR; reason: string | null; payload: Buffer };

/** Queues an answer for each destination. Called in the transaction that stores the report. */
export function queueAnswers(
  database: Database,
  run: RunRow,
  destinations: string[],
  now = Date.now(),
): void {
  for (const destination of destinations) {
    database.run(
      `INSERT OR IGNORE INTO outbox (key, submission_id, run_id, destination, retest, state, created_at, due_at)
       VALUES (:key, :submissionId, :id, :destination, :retest, 'undrafted', :now, :now)`,
      { ...run, key: digest(run.submissionId, destination, run.retest), destination, now },
    );
  }
}

/** The next entry to draft or to deliver. A retest's answer never overtakes the one before it. */
export function nextDue(database: Database, destination: string, now = Date.now()): OutboxEntry | undefined {
  return database.get(
    `SELECT key, submission_id AS submissionId, run_id AS runId, retest, attempts, approved, payload
     FROM outbox own WHERE state IN ('undrafted', 'pending') AND destination = ? AND due_at <= ?
       AND NOT EXISTS (SELECT 1 FROM outbox INDEXED BY outbox_by_submission
         WHERE submission_id = own.submission_id AND destination = own.destination
           AND retest < own.retest AND state IN ('undrafted', 'pending'))
     ORDER BY due_at LIMIT 1`,
    [destination, now],
  );
}

/** A null draft says that the destination has no part in the submission. */
export function saveDraft(database: Database, key: string, draft: StoredDraft | null): void {
  if (!draft) {
    database.run("DELETE FROM outbox WHERE key = ?", [key]);
    return;
  }
  database.run(
    `UPDATE outbox SET state = ?, reason = ?, payload = ?, attempts = 0, last_error = NULL, due_at = created_at
     WHERE key = ? AND state = 'undrafted'`,
    [STATE_FOR[draft.disposition], draft.reason, draft.payload, key],
  );
}

export function reviseDraft(database: Database, key: string, draft: StoredDraft): void {
  const sql = "UPDATE outbox SET state = ?, reason = ?, payload = ? WHERE key = ? AND state = 'pending'";
  database.run(sql, [STATE_FOR[draft.disposition], draft.reason, draft.payload, key]);
}

export function isPending(database: Database, key: string): boolean {
  return database.has("SELECT 1 FROM outbox WHERE key = ? AND state = 'pending'", [key]);
}

/** Records a try before it is made, and puts off the next in case nothing more can be recorded. */
export function markTried(database: Database, key: string, retryAt: number): void {
  database.run("UPDATE outbox SET attempts = attempts + 1, due_at = ? WHERE key = ?", [retryAt, key]);
}

export function markSent(database: Database, key: string, now = Date.now()): void {
  const sql = "UPDATE outbox SET state = 'sent', reason = NULL, last_error = NULL, sent_at = ? WHERE key = ?";
  database.run(sql, [now, key]);
}

/** Records why a try failed. With no `retryAt` it was the last. */
export function markFailed(database: Database, key: string, error: string, retryAt: number | null): void {
  database.run(
    `UPDATE outbox SET last_error = ?1, state = iif(?2 IS NULL, 'failed', state), due_at = coalesce(?2, due_at)
     WHERE key = ?3 AND state IN ('undrafted', 'pending')`,
    [error, retryAt, key],
  );
}

/** For an answer that may have arrived. A failed answer that has a reason is never tried again. */
export function markUnknown(database: Database, key: string, problem: string): void {
  database.run("UPDATE outbox SET state = 'failed', reason = ?1, last_error = ?1 WHERE key = ?2", [
    problem,
    key,
  ]);
}
