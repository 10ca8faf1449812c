import type { Database, SqlValue } from "../database.js";

/** `unlisted`: it was fetched from the archive for another's sake, and no watched list carried it. */
type SeriesState = "incomplete" | "expired" | "waiting" | "submitted" | "refused" | "unlisted";

/** A series' messages, by key. */
interface Layout {
  cover: number | null;
  parts: number[];
  own: number[];
  total: number;
  missing: number[];
}

export interface SeriesRow {
  id: string;
  state: SeriesState;
  /** Why it is not being tested, as a clause: "it lacks part 2 of 3". */
  reason: string | null;
  sender: string;
  title: string;
  version: number;
  /** Of the first message that was posted as this version. */
  messageId: string;
  lists: string[];
  lineage: string | null;
  changeId: string | null;
  arrivedAt: number;
  updatedAt: number;
  dueAt: number | null;
  layout: Layout;
  /** Some of its own messages did not come through the list. */
  direct: boolean;
}

export function putSeries(database: Database, row: SeriesRow): void {
  database.run(
    `INSERT INTO mail_series VALUES (:id, :state, :reason, :sender, :title, :version, :messageId, :lists,
       :lineage, :changeId, :arrivedAt, :updatedAt, :dueAt, :layout, :direct)
     ON CONFLICT (id) DO UPDATE SET state = :state, reason = :reason, title = :title, version = :version,
       message_id = :messageId, lists = :lists, lineage = :lineage, change_id = :changeId,
       updated_at = :updatedAt, due_at = :dueAt, layout = :layout, direct = :direct`,
    {
      ...row,
      lists: JSON.stringify(row.lists),
      layout: JSON.stringify(row.layout),
      direct: Number(row.direct),
    },
  );
}

export function setMembers(database: Database, seriesId: string | null, keys: number[]): void {
  database.run("UPDATE mail_messages SET series_id = ? WHERE key IN (SELECT value FROM json_each(?))", [
    seriesId,
    JSON.stringify(keys),
  ]);
}

export function dropIfEmpty(database: Database, id: string): void {
  database.run(
    "DELETE FROM mail_series WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM mail_messages WHERE series_id = ?1)",
    [id],
  );
}

export function getSeries(database: Database, id: string): SeriesRow | undefined {
  return selectSeries(database, "id = ?", [id])[0];
}

export function dueSeries(database: Database, now: number, max: number): SeriesRow[] {
  return selectSeries(database, "due_at <= ? ORDER BY due_at LIMIT ?", [now, max]);
}

/** Oldest first. */
export function seriesWithChangeId(database: Database, changeId: string): SeriesRow[] {
  return selectSeries(database, "change_id = ? ORDER BY rowid", [changeId]);
}

/** The newest of those that came through the list, and as many of those that did not. */
export function seriesInLineage(database: Database, lineage: string, max: number): SeriesRow[] {
  return [0, 1].flatMap((direct) =>
    selectSeries(database, "lineage = ? AND direct = ? ORDER BY rowid DESC LIMIT ?", [lineage, direct, max]),
  );
}

/** What came past the list counts apart, so that forgeries cannot use up an author's allowance. */
export function countSubmitted(
  database: Database,
  { sender, direct }: SeriesRow,
  from: number,
  to: number,
): number {
  const sql = `SELECT count(*) FROM mail_series
    WHERE sender = ? AND direct = ? AND arrived_at > ? AND arrived_at <= ? AND +state = 'submitted'`;
  return database.value<number>(sql, [sender, Number(direct), from, to]) ?? 0;
}

export function addTitles(database: Database, seriesId: string, titleKeys: string[]): void {
  database.run("INSERT OR IGNORE INTO mail_titles SELECT value, ? FROM json_each(?)", [
    seriesId,
    JSON.stringify(titleKeys),
  ]);
}

/** The submitted series that have some of these titles, with how many; the list's first, then the best, then the newest. */
export function seriesWithTitles(
  database: Database,
  titleKeys: string[],
): { row: SeriesRow; shared: number }[] {
  return database
    .all<{ id: string; shared: number }>(
      `SELECT id, count(*) AS shared FROM mail_titles JOIN mail_series ON id = series_id
       WHERE title_key IN (SELECT value FROM json_each(?))
       GROUP BY id ORDER BY direct, shared DESC, arrived_at DESC LIMIT 10`,
      [JSON.stringify(titleKeys)],
    )
    .flatMap(({ id, shared }) => selectSeries(database, "id = ?", [id]).map((row) => ({ row, shared })));
}

export function selectSeries(database: Database, condition: string, values: SqlValue[]): SeriesRow[] {
  return database
    .all<Omit<SeriesRow, "lists" | "layout" | "direct"> & { lists: string; layout: string; direct: number }>(
      `SELECT id, state, reason, sender, title, version, message_id AS messageId, lists, lineage,
         change_id AS changeId, arrived_at AS arrivedAt, updated_at AS updatedAt, due_at AS dueAt, layout,
         direct
       FROM mail_series WHERE ${condition}`,
      values,
    )
    .map((row) => ({
      ...row,
      lists: JSON.parse(row.lists),
      layout: JSON.parse(row.layout),
      direct: row.direct === 1,
    }));
}
