import type { Config } from "../../config/schema.js";
import type { Database } from "../../store/database.js";
import { type IntakeCounts, intakeCounts } from "../../store/intake/intake.js";
import {
  type SeenWorker,
  type SourceHealth,
  sourceHealth,
  workersSeenSince,
} from "../../store/runs/health.js";
import { type QueueSummary, waitingQueues } from "../../store/runs/jobs.js";
import {
  type HeldAnswer,
  heldAnswers,
  type OutboxCount,
  type RunningJob,
  runningJobs,
  seriesByState,
  storeBytes,
  unsentAnswers,
} from "../../store/views/status.js";

/** A source is silent after this many intervals, and never sooner than the minimum. */
const SILENT_INTERVALS = 3;
const SILENT_MINIMUM_MS = 60_000;
const STUCK_ANSWER_MS = 3_600_000;

/** What `status --json` prints. Times are milliseconds since 1970. */
export interface Status {
  /** Empty when all is well. */
  problems: string[];
  series: Record<string, number>;
  /** Mail that has not become a series under test. */
  intake: IntakeCounts;
  queues: QueueSummary[];
  running: RunningJob[];
  workers: SeenWorker[];
  sources: SourceHealth[];
  outbox: OutboxCount[];
  held: HeldAnswer[];
  storeBytes: number;
}

export function readStatus(database: Database, config: Config, now = Date.now()): Status {
  const status = {
    series: seriesByState(database),
    intake: intakeCounts(database),
    queues: waitingQueues(database),
    running: runningJobs(database),
    workers: workersSeenSince(database, now - config.workers.lostAfter * 1000),
    sources: sourceHealth(database),
    outbox: unsentAnswers(database),
    held: heldAnswers(database),
    storeBytes: storeBytes(database),
  };
  return { problems: problemsIn(status, now), ...status };
}

/** These go to anyone who asks the health route, so they quote no remote's error. */
function problemsIn({ sources, workers, queues, outbox }: Omit<Status, "problems">, now: number): string[] {
  const silent = sources.filter(
    ({ heardAt, intervalSeconds }) =>
      now - heardAt > Math.max(SILENT_MINIMUM_MS, SILENT_INTERVALS * intervalSeconds * 1000),
  );
  const stuck = outbox.filter(
    ({ state, oldestAt }) => state === "pending" && now - oldestAt > STUCK_ANSWER_MS,
  );
  return [
    ...silent.map(({ name, heardAt }) => `the source ${name} has been silent for ${span(now - heardAt)}`),
    ...(queues.length > 0 && workers.length === 0 ? ["jobs are waiting and no worker is connected"] : []),
    ...stuck.map(
      ({ destination, oldestAt }) => `an answer has waited ${span(now - oldestAt)} for ${destination}`,
    ),
  ];
}

/** "40 s", "12 min", "3 h" or "5 d". */
export function span(ms: number): string {
  const seconds = Math.max(0, ms / 1000);
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} d`;
}
