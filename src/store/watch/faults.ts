import { Finding } from "../../model/finding.js";
import type { Database } from "../database.js";

export interface StoredFault {
  key: number;
  finding: Finding;
  sentence: string;
  seenAt: number;
  foundIn: string;
  foundAt: number;
  fixedAt: number | null;
}

/** One answer to a submission. */
export interface Answer {
  submissionId: string;
  retest: number;
}

function faultsWhere(database: Database, condition: string, values: (string | number)[]): StoredFault[] {
  return database
    .all<Omit<StoredFault, "finding"> & { document: string }>(
      `SELECT rowid AS key, document, sentence, seen_at AS seenAt, found_in AS foundIn, found_at AS foundAt,
         fixed_at AS fixedAt FROM branch_faults WHERE ${condition} ORDER BY rowid`,
      values,
    )
    .map(({ document, ...fault }) => ({ ...fault, finding: Finding.parse(JSON.parse(document)) }));
}

/** The open ones, and those that were fixed after a time. */
export function faultsOf(
  database: Database,
  branch: string,
  fixedSince = Number.MAX_SAFE_INTEGER,
): StoredFault[] {
  return faultsWhere(database, "branch = ? AND (fixed_at IS NULL OR fixed_at > ?)", [branch, fixedSince]);
}

export function faultsFoundBy(database: Database, { submissionId, retest }: Answer): StoredFault[] {
  return faultsWhere(database, "found_in = ? AND found_retest = ?", [submissionId, retest]);
}

export function faultsFixedBy(database: Database, { submissionId, retest }: Answer): StoredFault[] {
  return faultsWhere(database, "fixed_in = ? AND fixed_retest = ?", [submissionId, retest]);
}

/** A fault that is open already keeps the answer that found it, and takes the new words: a rebase changes its commit. */
export function noteFault(
  database: Database,
  fault: Answer & { branch: string; label: string; finding: Finding; sentence: string },
  now: number,
): void {
  const { finding, ...rest } = fault;
  database.run(
    `INSERT INTO branch_faults (branch, label, document, sentence, seen_at, found_in, found_retest, found_at)
     VALUES (:branch, :label, :document, :sentence, :now, :submissionId, :retest, :now)
     ON CONFLICT DO UPDATE SET document = :document, sentence = :sentence, seen_at = :now`,
    { ...rest, document: JSON.stringify(finding), now },
  );
}

export function markFixed(
  database: Database,
  key: number,
  { submissionId, retest }: Answer,
  now: number,
): void {
  const sql = "UPDATE branch_faults SET fixed_in = ?, fixed_retest = ?, fixed_at = ? WHERE rowid = ?";
  database.run(sql, [submissionId, retest, now, key]);
}

export function forgetFault(database: Database, key: number): void {
  database.run("DELETE FROM branch_faults WHERE rowid = ?", [key]);
}
