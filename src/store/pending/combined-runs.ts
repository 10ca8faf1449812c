import type { Access } from "../../model/queue.js";
import type { Submission } from "../../model/submission.js";
import type { Database } from "../database.js";
import { addSubmission } from "../runs/submissions.js";

/** For each branch. Each holds a copy of its series, and has a row in the list of series. */
const KEPT_RUNS = 10;

export interface CombinedRun {
  submissionId: string;
  /** A digest of the tip and the series. */
  inputs: string;
  isPublic: 0 | 1;
  submittedAt: number;
}

/** Newest first. */
export function combinedRuns(database: Database, branch: string): CombinedRun[] {
  return database.all(
    `SELECT id AS submissionId, inputs, is_public AS isPublic, received_at AS submittedAt
     FROM combined_runs CROSS JOIN submissions ON id = submission_id WHERE branch = ?
     ORDER BY combined_runs.rowid DESC`,
    [branch],
  );
}

/** A retry, or a retest of an older one, counts too. */
export function isBeingTested(database: Database, branch: string): boolean {
  return database.has(
    `SELECT 1 FROM combined_runs CROSS JOIN submissions ON id = submission_id
     WHERE branch = ? AND state IN ('waiting', 'testing')`,
    [branch],
  );
}

/** Submits it, and forgets the branch's oldest. */
export function addCombinedRun(
  database: Database,
  submission: Submission,
  { branch, inputs, isPublic }: { branch: string; inputs: string; isPublic: boolean },
): void {
  database.transaction(() => {
    addSubmission(database, submission);
    const values = [submission.id, branch, inputs, Number(isPublic)];
    database.run("INSERT INTO combined_runs VALUES (?, ?, ?, ?)", values);
    for (const { submissionId } of combinedRuns(database, branch).slice(KEPT_RUNS))
      database.run("DELETE FROM submissions WHERE id = ?", [submissionId]);
  });
}

export interface PendingBranch {
  /** TREE/BRANCH */
  name: string;
  submissionId: string;
  /** Null while the combined branch cannot be fetched. */
  access: Access | null;
}

export function pendingBranches(database: Database): PendingBranch[] {
  return database.all(
    "SELECT name, submission_id AS submissionId, access FROM pending_branches ORDER BY name",
  );
}

export function setPendingBranches(database: Database, branches: PendingBranch[]): void {
  database.transaction(() => {
    database.run("DELETE FROM pending_branches");
    for (const branch of branches)
      database.run("INSERT INTO pending_branches VALUES (:name, :submissionId, :access)", { ...branch });
  });
}
