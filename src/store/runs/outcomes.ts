import { gunzipSync, gzipSync } from "node:zlib";
import { Outcome } from "../../model/outcome.js";
import type { Database } from "../database.js";

/** Stores a job's outcome, with its logs apart. False when the job is already done or was cancelled. */
export function saveOutcome(database: Database, outcome: Outcome, now = Date.now()): boolean {
  const { jobId, artifacts } = outcome;
  return database.transaction(() => {
    const wanted = database.run(
      "UPDATE jobs SET state = 'done', stage = NULL, finished_at = ? WHERE id = ? AND state IN ('queued', 'running')",
      [now, jobId],
    );
    if (!wanted) return false;
    const document = gzipSync(JSON.stringify({ ...outcome, artifacts: [] }));
    database.run("INSERT INTO outcomes VALUES (?, ?)", [jobId, document]);
    for (const { name, text } of artifacts) {
      database.run("INSERT OR REPLACE INTO artifacts VALUES (?, ?, ?, ?, ?)", [
        jobId,
        name,
        Buffer.byteLength(text),
        now,
        gzipSync(text),
      ]);
    }
    return true;
  });
}

/** A run's outcomes so far, in the plan's order and without their artifacts. */
export function outcomesOf(database: Database, runId: string): Outcome[] {
  return database
    .all<{ document: Buffer }>(
      `SELECT outcomes.document FROM jobs JOIN outcomes ON job_id = id
       WHERE run_id = (SELECT coalesce(reused_from, id) FROM runs WHERE id = ?) ORDER BY jobs.rowid`,
      [runId],
    )
    .map((row) => Outcome.parse(JSON.parse(gunzipSync(row.document).toString())));
}

/** Null when the job had no such log, or it has expired. */
export function readArtifact(database: Database, jobId: string, name: string): string | null {
  const row = database.get<{ gzipped: Buffer }>(
    "SELECT gzipped FROM artifacts WHERE job_id = ? AND name = ?",
    [jobId, name],
  );
  return row ? gunzipSync(row.gzipped).toString() : null;
}
