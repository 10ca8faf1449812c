import { Job } from "../../model/job.js";
import type { Ticket } from "../../model/scheduler.js";
import type { Database } from "../database.js";

export interface Route {
  queue: string;
  needs: string[];
  optional: boolean;
  long: boolean;
  turnAt: number;
}

export interface QueueSummary extends Omit<Route, "turnAt"> {
  profile: string;
  waiting: number;
}

const HELD = "id = :jobId AND claim = :claim AND state = 'running'";

export function routeJob(database: Database, jobId: string, route: Route): void {
  const { queue, needs, optional, long, turnAt } = route;
  const sql = "UPDATE jobs SET queue = ?, needs = ?, optional = ?, long = ?, turn_at = ? WHERE id = ?";
  database.run(sql, [queue, JSON.stringify(needs), Number(optional), Number(long), turnAt, jobId]);
}

/** The patches that a submission's author has under test, its own included. */
export function senderLoad(database: Database, submissionId: string): number {
  const sql = `SELECT sum(patch_count) FROM submissions INDEXED BY submissions_by_state
    WHERE state = 'testing' AND author_email = (SELECT author_email FROM submissions WHERE id = ?)`;
  return database.value<number>(sql, [submissionId]) ?? 1;
}

/** The queues that hold jobs, the most urgent first. */
export function waitingQueues(database: Database): QueueSummary[] {
  return database
    .all<{ queue: string; profile: string; needs: string; optional: number; long: number; waiting: number }>(
      `SELECT queue, profile, needs, optional, long, count(*) AS waiting FROM jobs WHERE state = 'queued'
       GROUP BY queue ORDER BY min(turn_at), min(rowid)`,
    )
    .map((row) => ({
      ...row,
      needs: JSON.parse(row.needs),
      optional: row.optional === 1,
      long: row.long === 1,
    }));
}

export function waitingTickets(database: Database, queue: string): (Ticket & { turnAt: number })[] {
  return database.all(
    "SELECT id AS jobId, claim, turn_at AS turnAt FROM jobs WHERE state = 'queued' AND queue = ? ORDER BY turn_at",
    [queue],
  );
}

export function runningLongJobs(database: Database): number {
  return database.all("SELECT 1 FROM jobs WHERE state = 'running' AND long = 1").length;
}

export function claimJob(database: Database, ticket: Ticket, worker: string, now = Date.now()): Job | null {
  const sql = `UPDATE jobs SET state = 'running', worker = :worker, started_at = :now, seen_at = :now
    WHERE id = :jobId AND claim = :claim AND state = 'queued' RETURNING document`;
  return database.document(Job, sql, { ...ticket, worker, now });
}

/** Renews a worker's hold on a job. False when it has none. */
export function touchJob(database: Database, ticket: Ticket, stage: string | null): boolean {
  const sql = `UPDATE jobs SET stage = coalesce(:stage, stage), seen_at = :now WHERE ${HELD}`;
  return database.run(sql, { ...ticket, stage, now: Date.now() }) > 0;
}

export function heldJob(database: Database, ticket: Ticket): Job | null {
  return database.document(Job, `SELECT document FROM jobs WHERE ${HELD}`, ticket);
}

/** Puts a running job back under a new claim. It keeps its turn. */
export function requeueJob(database: Database, ticket: Ticket, lost: boolean): void {
  database.run(
    `UPDATE jobs SET state = 'queued', claim = claim + 1, losses = losses + :lost, worker = NULL, stage = NULL
     WHERE ${HELD}`,
    { ...ticket, lost: Number(lost) },
  );
}

export function silentJobs(
  database: Database,
  since: number,
): (Ticket & { worker: string; losses: number })[] {
  return database.all(
    "SELECT id AS jobId, claim, worker, losses FROM jobs WHERE state = 'running' AND seen_at < ?",
    [since],
  );
}

/** After a restart: the last coordinator's own worker died with it, and the others could not be heard. */
export function resetLeases(database: Database, localWorker: string, now = Date.now()): void {
  database.run("UPDATE jobs SET seen_at = iif(worker = ?, 0, ?) WHERE state = 'running'", [localWorker, now]);
}
