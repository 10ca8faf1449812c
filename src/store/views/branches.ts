import type { Verdict } from "../../model/report.js";
import type { Database } from "../database.js";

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
  /** Null until the branch first moves. */
  submissionId: string | null;
  /** Null until the tip has been tested. */
  verdict: Verdict | null;
  reason: string | null;
  /** Those that are open, and those that were fixed since `fixedSince`. */
  faults: BranchFault[];
}

export function branchStatuses(_database: Database, _fixedSince: number): BranchStatus[] {
  return [];
}
