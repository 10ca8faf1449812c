import type { Database } from "../database.js";

export interface WatchedBranch {
  name: string;
  base: string;
  heldSince: number | null;
  tip: string;
  submissionId: string | null;
  movedAt: number;
  isPublic: boolean;
}

export function allBranches(database: Database): WatchedBranch[] {
  return database
    .all<Omit<WatchedBranch, "isPublic"> & { isPublic: number }>(
      `SELECT name, base, held_since AS heldSince, tip, submission_id AS submissionId, moved_at AS movedAt,
         public AS isPublic FROM watched_branches ORDER BY name`,
    )
    .map((row) => ({ ...row, isPublic: row.isPublic === 1 }));
}

export function getBranch(database: Database, name: string): WatchedBranch | undefined {
  return allBranches(database).find((branch) => branch.name === name);
}

export function saveBranch(database: Database, branch: WatchedBranch): void {
  database.run(
    `INSERT INTO watched_branches VALUES (:name, :base, :heldSince, :tip, :submissionId, :movedAt, :isPublic)
     ON CONFLICT DO UPDATE SET base = :base, held_since = :heldSince, tip = :tip, submission_id = :submissionId,
       moved_at = :movedAt, public = :isPublic`,
    { ...branch, isPublic: Number(branch.isPublic) },
  );
}

/** Its faults go with it. */
export function forgetBranch(database: Database, name: string): void {
  database.run("DELETE FROM watched_branches WHERE name = ?", [name]);
}
