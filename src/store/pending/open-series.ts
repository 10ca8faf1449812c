import type { Database } from "../database.js";

/** A condition on `submissions`, with one parameter: the earliest time. */
export const IS_RECENT = `received_at >= ? AND origin = 'mail' AND superseded_by IS NULL
  AND state NOT IN ('superseded', 'cancelled')`;

/** The ids of the mailed series since a time that are not superseded, cancelled, merged or dropped, oldest first. */
export function openSeries(database: Database, since: number): string[] {
  return database.column(
    `SELECT id FROM submissions INDEXED BY submissions_by_time
     WHERE ${IS_RECENT} AND NOT EXISTS (SELECT 1 FROM closed_series WHERE submission_id = id)
     ORDER BY received_at, rowid`,
    [since],
  );
}
