import type { Database } from "../database.js";

export function quarantinedTests(database: Database, now = Date.now()): string[] {
  return database.column("SELECT DISTINCT test FROM quarantine WHERE expires_at > ? ORDER BY test", [now]);
}

/** Each time that a test is seen to flake on a base restarts its quarantine. */
export function noteFlaky(
  database: Database,
  flaky: { test: string; profile: string },
  seconds: number,
  now = Date.now(),
): void {
  database.run(
    `INSERT INTO quarantine VALUES (?1, ?2, 1, ?3, ?3, ?4)
     ON CONFLICT DO UPDATE SET times = times + 1, last_seen_at = ?3, expires_at = ?4`,
    [flaky.test, flaky.profile, now, now + Math.round(seconds * 1000)],
  );
}
