import type { Database } from "../database.js";

/** What was last submitted for a change or a pull request. */
interface ReviewHead {
  revision: string;
  branch: string;
  version: number;
  submissionId: string;
  readUntil: string;
}

export interface KnownChange {
  changeId: string;
  subject: string;
  paths: string[];
}

export function reviewHead(database: Database, lineage: string): ReviewHead | undefined {
  return database.get(
    `SELECT revision, branch, version, submission_id AS submissionId, read_until AS readUntil
     FROM review_heads WHERE lineage = ?`,
    [lineage],
  );
}

export function saveReviewHead(database: Database, lineage: string, head: ReviewHead): void {
  const { revision, branch, version, submissionId, readUntil } = head;
  const values = [lineage, revision, branch, version, submissionId, readUntil];
  database.run("INSERT OR REPLACE INTO review_heads VALUES (?, ?, ?, ?, ?, ?)", values);
}

export function knownChanges(database: Database, lineage: string): KnownChange[] {
  return database
    .all<{ changeId: string; subject: string; paths: string }>(
      "SELECT change_id AS changeId, subject, paths FROM gerrit_changes WHERE lineage = ? ORDER BY rowid",
      [lineage],
    )
    .map((row) => ({ ...row, paths: JSON.parse(row.paths) as string[] }));
}

export function saveChanges(database: Database, lineage: string, changes: KnownChange[]): void {
  database.transaction(() => {
    for (const { changeId, subject, paths } of changes) {
      database.run(
        `INSERT INTO gerrit_changes VALUES (?1, ?2, ?3, ?4)
         ON CONFLICT (change_id) DO UPDATE SET subject = ?3, paths = ?4`,
        [changeId, lineage, subject, JSON.stringify(paths)],
      );
    }
  });
}

/** False if a later version has been pushed, which this one must not cover. */
export function claimPush(database: Database, lineage: string, version: number): boolean {
  const sql = `INSERT INTO gerrit_versions VALUES (?1, ?2)
    ON CONFLICT (lineage) DO UPDATE SET newest_pushed = ?2 WHERE newest_pushed <= ?2`;
  return database.run(sql, [lineage, version]) > 0;
}

export function noteBranch(database: Database, url: string, ref: string, now = Date.now()): void {
  database.run("INSERT OR REPLACE INTO pushed_branches VALUES (?, ?, ?)", [url, ref, now]);
}

export function branchesPushedBefore(database: Database, url: string, time: number): string[] {
  const sql = "SELECT ref FROM pushed_branches WHERE url = ? AND pushed_at < ? ORDER BY pushed_at LIMIT 100";
  return database.column(sql, [url, time]);
}

export function forgetBranch(database: Database, url: string, ref: string): void {
  database.run("DELETE FROM pushed_branches WHERE url = ? AND ref = ?", [url, ref]);
}

/** Forgets what belongs to series that retention has removed. */
export function pruneReviewTables(database: Database): void {
  for (const table of ["review_heads", "gerrit_changes", "gerrit_versions"]) {
    database.run(`DELETE FROM ${table} WHERE lineage NOT IN (SELECT lineage FROM submissions)`);
  }
}
