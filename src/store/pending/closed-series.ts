import type { Database } from "../database.js";
import { IS_RECENT } from "./open-series.js";

export interface Closure {
  cause: "merged" | "dropped";
  /** The branch that has it, or its state in Patchwork. */
  detail: string;
  /** Null when Patchwork closed it. */
  commit: string | null;
}

export interface RecentSeries {
  id: string;
  receivedAt: number;
  lists: string[];
  /** The same for an unchanged resend. */
  contentKey: string;
  /** Its latest run that has a verdict. */
  runId: string | null;
  closure: Closure | null;
}

type Row = Omit<RecentSeries, "closure" | "lists"> & { lists: string } & {
  [Key in keyof Closure]: Closure[Key] | null;
};

/** The mailed series since a time that are not superseded or cancelled, open or closed, oldest first. */
export function recentSeries(database: Database, since: number): RecentSeries[] {
  return database
    .all<Row>(
      `SELECT id, lists, received_at AS receivedAt, content_key AS contentKey, cause, detail, commit_id AS "commit",
         (SELECT runs.id FROM runs WHERE runs.submission_id = own.id AND +runs.state = 'decided'
          ORDER BY attempt DESC LIMIT 1) AS runId
       FROM submissions own INDEXED BY submissions_by_time
       LEFT JOIN closed_series closed ON closed.submission_id = id
       LEFT JOIN merged_commits merged ON merged.submission_id = id
       WHERE ${IS_RECENT} ORDER BY received_at, own.rowid`,
      [since],
    )
    .map(({ cause, detail, commit, ...series }) => ({
      ...series,
      lists: JSON.parse(series.lists),
      closure: cause && detail !== null ? { cause, detail, commit } : null,
    }));
}

/** Closes a series or, with null, opens it again. False when it was so already. */
export function setClosure(database: Database, series: RecentSeries, closure: Closure | null): boolean {
  const fields = ["cause", "detail", "commit"] as const;
  if (fields.every((field) => series.closure?.[field] === closure?.[field])) return false;
  database.transaction(() => {
    database.run("DELETE FROM closed_series WHERE submission_id = ?", [series.id]);
    if (!closure) return;
    const closed = database.run(
      "INSERT INTO closed_series SELECT id, :cause, :detail, :now FROM submissions WHERE id = :id",
      { ...closure, id: series.id, now: Date.now() },
    );
    if (closed && closure.commit)
      database.run("INSERT INTO merged_commits VALUES (?, ?)", [series.id, closure.commit]);
  });
  return true;
}
