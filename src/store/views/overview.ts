import type { Verdict } from "../../model/report.js";
import type { Counts } from "../../model/test-result.js";
import type { Database } from "../database.js";
import { type Refusal, refusedMessages, untestedSeries } from "../intake/intake.js";
import type { SeriesRow } from "../intake/series.js";

const MAX_ROWS = 200;
const MAX_TIMINGS = 500;

/** The runs of watched branches and of the pending queue are stored as submissions too. */
export const IS_SERIES = "origin NOT IN ('branch', 'queue')";

export interface BaseRow {
  commit: string;
  profile: string;
  tree: string | null;
  subject: string;
  problem: string | null;
  counts: Counts | null;
  failing: string[];
  checkedAt: number;
}

export interface FlakyRow {
  test: string;
  profile: string;
  times: number;
  firstSeenAt: number;
  lastSeenAt: number;
  expiresAt: number;
}

export interface QueueView {
  counts: { waiting: number; queued: number; running: number; held: number };
  /** Running first, then in turn. */
  jobs: {
    seriesId: string;
    title: string;
    profile: string;
    state: string;
    stage: string | null;
    worker: string | null;
    queuedAt: number;
    startedAt: number | null;
  }[];
  workers: { name: string; slots: number; running: number; profiles: string[]; seenAt: number }[];
  sources: { name: string; problem: string | null; heardAt: number }[];
  /** Series that reached a list and are not being tested. */
  untested: Pick<
    SeriesRow,
    "title" | "version" | "sender" | "messageId" | "state" | "reason" | "arrivedAt"
  >[];
  refusedMessages: Omit<Refusal, "place">[];
}

export interface TimingRow {
  seriesId: string;
  title: string;
  verdict: Verdict;
  receivedAt: number;
  seconds: number;
}

export function recentBases(database: Database): BaseRow[] {
  type Stored = Omit<BaseRow, "counts" | "failing"> &
    Record<keyof Counts, number | null> & { failing: string };
  return database
    .all<Stored>(
      `SELECT base_commit AS "commit", profile, tree, subject, problem, pass, fail, skip, failing,
         checked_at AS checkedAt
       FROM base_health ORDER BY checked_at DESC LIMIT ${MAX_ROWS}`,
    )
    .map(({ pass, fail, skip, ...row }) => ({
      ...row,
      counts: pass === null ? null : { pass, fail: fail ?? 0, skip: skip ?? 0 },
      failing: JSON.parse(row.failing),
    }));
}

export function flakyTests(database: Database): FlakyRow[] {
  return database.all(
    `SELECT test, profile, times, first_seen_at AS firstSeenAt, last_seen_at AS lastSeenAt, expires_at AS expiresAt
     FROM quarantine ORDER BY last_seen_at DESC LIMIT ${MAX_ROWS}`,
  );
}

export function queueView(database: Database): QueueView {
  const count = (table: string, state: string): number =>
    database.value<number>(`SELECT count(*) FROM ${table} WHERE state = ?`, [state]) ?? 0;
  const workers = database.all<Omit<QueueView["workers"][number], "profiles"> & { profiles: string }>(
    `SELECT name, slots, (SELECT count(*) FROM jobs WHERE state = 'running' AND worker = name) AS running,
       only AS profiles, seen_at AS seenAt
     FROM workers ORDER BY name`,
  );
  return {
    counts: {
      waiting: count("runs", "waiting"),
      queued: count("jobs", "queued"),
      running: count("jobs", "running"),
      held: count("outbox", "held"),
    },
    jobs: database.all(
      `SELECT submissions.id AS seriesId, title, profile, jobs.state, stage, worker, queued_at AS queuedAt,
         jobs.started_at AS startedAt
       FROM jobs JOIN runs ON runs.id = run_id JOIN submissions ON submissions.id = submission_id
       WHERE jobs.state IN ('queued', 'running') ORDER BY jobs.state DESC, turn_at LIMIT ${MAX_ROWS}`,
    ),
    workers: workers.map((worker) => ({ ...worker, profiles: JSON.parse(worker.profiles) })),
    sources: database.all("SELECT name, problem, heard_at AS heardAt FROM source_health ORDER BY name"),
    untested: untestedSeries(database).map(
      ({ title, version, sender, messageId, state, reason, arrivedAt }) => ({
        title,
        version,
        sender,
        messageId,
        state,
        reason,
        arrivedAt,
      }),
    ),
    refusedMessages: refusedMessages(database).map(({ place: _, ...refusal }) => refusal),
  };
}

/** From arrival to first verdict, newest first. A series that was never built would flatter the figures. */
export function recentTimings(database: Database): TimingRow[] {
  return database.all(
    `SELECT id AS seriesId, title, verdict, received_at AS receivedAt, (decided_at - received_at) / 1000.0 AS seconds
     FROM submissions WHERE +verdict NOT IN ('skipped', 'not-applied') AND decided_at IS NOT NULL AND ${IS_SERIES}
     ORDER BY received_at DESC LIMIT ${MAX_TIMINGS}`,
  );
}
