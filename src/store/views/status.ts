import type { Database } from "../database.js";
import { IS_SERIES } from "./overview.js";

export interface RunningJob {
  series: string;
  title: string;
  profile: string;
  worker: string;
  stage: string | null;
  startedAt: number;
}

export interface OutboxCount {
  destination: string;
  state: string;
  count: number;
  oldestAt: number;
  /** Of the oldest entry. */
  lastError: string | null;
}

export interface HeldAnswer {
  series: string;
  title: string;
  reason: string | null;
}

/** The oldest few that wait for an operator. */
export function heldAnswers(database: Database): HeldAnswer[] {
  return database.all(
    `SELECT submission_id AS series, title, outbox.reason FROM outbox JOIN submissions ON id = submission_id
     WHERE outbox.state = 'held' ORDER BY created_at LIMIT 20`,
  );
}

export function isSeries(database: Database, id: string): boolean {
  return database.has(`SELECT 1 FROM submissions WHERE id = ? AND ${IS_SERIES}`, [id]);
}

export function seriesByState(database: Database): Record<string, number> {
  const rows = database.all<{ state: string; count: number }>(
    `SELECT state, count(*) AS count FROM submissions WHERE ${IS_SERIES} GROUP BY state`,
  );
  return Object.fromEntries(rows.map(({ state, count }) => [state, count]));
}

export function runningJobs(database: Database): RunningJob[] {
  return database.all(
    `SELECT submission_id AS series, title, profile, worker, stage, jobs.started_at AS startedAt
     FROM jobs JOIN runs ON runs.id = run_id JOIN submissions ON submissions.id = submission_id
     WHERE jobs.state = 'running' ORDER BY jobs.started_at`,
  );
}

/** The answers that have not gone out and are not merely recorded. */
export function unsentAnswers(database: Database): OutboxCount[] {
  return database.all(
    `SELECT destination, iif(state = 'undrafted', 'pending', state) AS state, count(*) AS count,
       min(created_at) AS oldestAt, last_error AS lastError
     FROM outbox WHERE outbox.state IN ('undrafted', 'pending', 'held', 'failed') GROUP BY 1, 2`,
  );
}

/** Free pages are left out, since SQLite fills them before it grows the file. */
export function storeBytes(database: Database): number {
  const sql = `SELECT (page_count - freelist_count) * page_size
    FROM pragma_page_count, pragma_freelist_count, pragma_page_size`;
  return database.value<number>(sql) ?? 0;
}
