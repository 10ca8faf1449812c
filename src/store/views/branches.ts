import { failsSeries } from "../../model/finding.js";
import type { Verdict } from "../../model/report.js";
import type { Database } from "../database.js";
import { allBranches } from "../watch/branches.js";
import { faultsOf } from "../watch/faults.js";

export interface BranchFault {
  /** One sentence that names the guilty commit. */
  sentence: string;
  /** The files that the guilty commit changes. Empty when it is not known. */
  paths: string[];
  /** The run that found it, which has a page as any series does. */
  submissionId: string;
  foundAt: number;
  fixedAt: number | null;
}

export interface BranchStatus {
  /** TREE/BRANCH */
  name: string;
  tip: string;
  movedAt: number;
  isPublic: boolean;
  /** Null until the branch first moves. */
  submissionId: string | null;
  /** Null until the tip has been tested. */
  verdict: Verdict | null;
  reason: string | null;
  /** Those that are open, and those that were fixed since `fixedSince`. */
  faults: BranchFault[];
}

export function branchStatuses(database: Database, fixedSince: number): BranchStatus[] {
  return allBranches(database).map(({ name, tip, movedAt, isPublic, submissionId }) => {
    const sql = "SELECT verdict, reason FROM submissions WHERE id = ?";
    const tested = database.get<Pick<BranchStatus, "verdict" | "reason">>(sql, [submissionId]);
    const faults = faultsOf(database, name, fixedSince)
      .filter(({ finding }) => failsSeries(finding))
      .map(({ finding, sentence, foundIn, foundAt, fixedAt }) => ({
        sentence,
        paths: finding.commit?.files ?? [],
        submissionId: foundIn,
        foundAt,
        fixedAt,
      }));
    return { name, tip, movedAt, isPublic, submissionId, verdict: null, reason: null, ...tested, faults };
  });
}
