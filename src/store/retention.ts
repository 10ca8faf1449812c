import type { Database } from "./database.js";

/** Small, so that no other writer waits long. */
const BATCH = 20;

const SETTLED = `state NOT IN ('waiting', 'testing') AND NOT EXISTS (
  SELECT 1 FROM outbox WHERE submission_id = submissions.id AND +state IN ('undrafted', 'pending', 'held'))`;

/** Drops the oldest logs from before a time. Returns how many went; call it again until none does. */
export function dropLogs(database: Database, before: number): number {
  return database.run(
    "DELETE FROM artifacts WHERE rowid IN (SELECT rowid FROM artifacts WHERE created_at < ? ORDER BY created_at LIMIT ?)",
    [before, BATCH],
  );
}

/** Like `dropLogs`, for whole series. One that is being tested, or whose answer is still unsent, stays. */
export function dropSeries(database: Database, before: number): number {
  return database.run(
    `DELETE FROM submissions WHERE id IN (
       SELECT id FROM submissions INDEXED BY submissions_by_time
       WHERE received_at < ? AND ${SETTLED}
       ORDER BY received_at LIMIT ?)`,
    [before, BATCH],
  );
}

export function dropHistory(database: Database, before: number): void {
  database.run("DELETE FROM base_health WHERE checked_at < ?", [before]);
  database.run("DELETE FROM quarantine WHERE expires_at < ?", [before]);
  database.run("DELETE FROM symptoms WHERE seen_at < ?", [before]);
  database.run(
    "DELETE FROM mail_recipients WHERE accepted_at < ? AND message_id NOT IN (SELECT message_id FROM mail_ledger)",
    [before],
  );
  database.run(
    "DELETE FROM mail_tries WHERE tried_at < ? AND message_id NOT IN (SELECT message_id FROM mail_ledger)",
    [before],
  );
}

export function dropWorkers(database: Database, before: number): void {
  database.run("DELETE FROM workers WHERE seen_at < ?", [before]);
}

/** When the oldest series that could be dropped came. */
export function oldestSeriesAt(database: Database): number | null {
  return database.value<number>(
    `SELECT received_at FROM submissions INDEXED BY submissions_by_time WHERE ${SETTLED} ORDER BY received_at LIMIT 1`,
  );
}
