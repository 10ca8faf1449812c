import type { WorkerInfo } from "../../model/scheduler.js";
import type { Database } from "../database.js";

export interface SeenWorker extends Omit<WorkerInfo, "version"> {
  seenAt: number;
}

export interface SourceHealth {
  name: string;
  intervalSeconds: number;
  heardAt: number;
  problem: string | null;
}

export function noteWorker(database: Database, worker: WorkerInfo, now = Date.now()): void {
  database.run("INSERT OR REPLACE INTO workers VALUES (?, ?, ?, ?, ?)", [
    worker.name,
    worker.slots,
    JSON.stringify(worker.programs),
    JSON.stringify(worker.only),
    now,
  ]);
}

export function workersSeenSince(database: Database, since: number): SeenWorker[] {
  return database
    .all<{ name: string; slots: number; programs: string; only: string; seenAt: number }>(
      "SELECT name, slots, programs, only, seen_at AS seenAt FROM workers WHERE seen_at >= ? ORDER BY name",
      [since],
    )
    .map((row) => ({ ...row, programs: JSON.parse(row.programs), only: JSON.parse(row.only) }));
}

/** Starts the record afresh, so that a source taken out of the configuration is not reported as silent. */
export function registerSources(
  database: Database,
  sources: { name: string; intervalSeconds: number }[],
  now = Date.now(),
): void {
  database.transaction(() => {
    database.run("DELETE FROM source_health");
    for (const { name, intervalSeconds } of sources) {
      database.run("INSERT OR REPLACE INTO source_health VALUES (?, ?, ?, NULL)", [
        name,
        intervalSeconds,
        now,
      ]);
    }
  });
}

export function noteSource(database: Database, name: string, problem: string | null, now = Date.now()): void {
  database.run(
    "UPDATE source_health SET problem = ?1, heard_at = iif(?1 IS NULL, ?2, heard_at) WHERE name = ?3",
    [problem, now, name],
  );
}

export function sourceHealth(database: Database): SourceHealth[] {
  return database.all(
    `SELECT name, interval_seconds AS intervalSeconds, heard_at AS heardAt, problem
     FROM source_health ORDER BY name`,
  );
}
