import type { Verdict } from "../../model/report.js";
import type { Database } from "../database.js";

/** The pending series of one branch, as last tested together. */
export interface QueueStatus {
  /** TREE/BRANCH */
  name: string;
  /** Of the combined run, which has a page as any series does. */
  submissionId: string;
  /** Null while it is being tested. */
  verdict: Verdict | null;
  reason: string | null;
  /** The ids of its series. */
  series: string[];
  /** Each conflict or fault, with the ids of the series that cause it and one sentence that names them. */
  problems: { series: string[]; sentence: string }[];
  /** Where the combined branch is: a path under the dashboard's URL, and a ref. */
  fetch: { path: string; ref: string } | null;
}

export function queueStatuses(_database: Database): QueueStatus[] {
  return [];
}
