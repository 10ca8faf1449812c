import type { Database } from "../database.js";
import { type SeriesRow, selectSeries } from "./series.js";

/** A message that could not be taken in. It stays in its mailbox or archive, at `place`. */
export interface Refusal {
  list: string;
  place: string;
  subject: string | null;
  /** A clause: "it is larger than the limit of 25 MB". */
  reason: string;
  refusedAt: number;
}

export type IntakeCounts = Record<
  "incomplete" | "waiting" | "expired" | "refused" | "refusedMessages",
  number
>;

const UNTESTED = "state IN ('incomplete', 'waiting', 'expired', 'refused')";

/** Series that reached a list and are not being tested, newest first, each with its `reason`. */
export function untestedSeries(database: Database, max = 100): SeriesRow[] {
  return selectSeries(database, `${UNTESTED} ORDER BY updated_at DESC LIMIT ?`, [max]);
}

export function refusedMessages(database: Database, max = 100): Refusal[] {
  return database.all<Refusal>(
    `SELECT list, place, subject, reason, refused_at AS refusedAt FROM mail_refusals
     ORDER BY refused_at DESC LIMIT ?`,
    [max],
  );
}

export function intakeCounts(database: Database): IntakeCounts {
  const rows = database.all<{ state: string; count: number }>(
    `SELECT state, count(*) AS count FROM mail_series WHERE ${UNTESTED} GROUP BY state
     UNION ALL SELECT 'refusedMessages', count(*) FROM mail_refusals`,
  );
  const none = { incomplete: 0, waiting: 0, expired: 0, refused: 0, refusedMessages: 0 };
  return { ...none, ...Object.fromEntries(rows.map(({ state, count }) => [state, count])) };
}

export function addRefusal(database: Database, refusal: Refusal): void {
  const sql = "INSERT OR REPLACE INTO mail_refusals VALUES (:list, :place, :subject, :reason, :refusedAt)";
  database.run(sql, { ...refusal });
}

/** Forgets the series that have gained no message since `before`, with their messages, and older loose mail. */
export function pruneIntake(database: Database, before: number): void {
  database.transaction(() => {
    database.run("DELETE FROM mail_series WHERE updated_at < ? AND state != 'waiting'", [before]);
    database.run(
      `DELETE FROM mail_messages WHERE stored_at < ?
       AND NOT EXISTS (SELECT 1 FROM mail_series WHERE id = series_id)`,
      [before],
    );
    database.run("DELETE FROM mail_refusals WHERE refused_at < ?", [before]);
  });
}

export function getCursor(database: Database, source: string): unknown {
  return JSON.parse(database.value("SELECT document FROM mail_cursors WHERE source = ?", [source]) ?? "null");
}

export function putCursor(database: Database, source: string, cursor: unknown): void {
  database.run("INSERT OR REPLACE INTO mail_cursors VALUES (?, ?)", [source, JSON.stringify(cursor)]);
}
