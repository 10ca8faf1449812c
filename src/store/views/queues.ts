import { culprit } from "../../model/blame.js";
import { type Finding, isFault } from "../../model/finding.js";
import { type PlacedSeries, type Placement, placedSeries } from "../../model/placement.js";
import { combinedRef, FETCH_PATHS } from "../../model/queue.js";
import type { Report, Verdict } from "../../model/report.js";
import type { Database } from "../database.js";
import { pendingBranches } from "../pending/combined-runs.js";
import { getReport } from "../runs/reports.js";
import { getRun, latestRun } from "../runs/runs.js";
import { getSubmission } from "../runs/submissions.js";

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

export function queueStatuses(database: Database): QueueStatus[] {
  return pendingBranches(database).map(({ name, submissionId, access }) => {
    const content = getSubmission(database, submissionId)?.content;
    const run = latestRun(database, submissionId);
    const report = run && getReport(database, run.id);
    const placement = placementOf(database, submissionId);
    const placed = placement ? placedSeries(placement) : [];
    const leftOut = placed.flatMap(({ id, conflictsWith, finding }) =>
      finding ? { series: [...conflictsWith, id], sentence: `${finding.summary}.` } : [],
    );
    const faults =
      report?.findings.filter(isFault).map((finding) => problemOf(finding, report, placed)) ?? [];
    return {
      name,
      submissionId,
      verdict: report?.verdict ?? null,
      reason: report?.reason ?? null,
      series: content?.kind === "queue" ? content.series.map(({ id }) => id) : [],
      problems: [...leftOut, ...faults],
      fetch: access && { path: FETCH_PATHS[access], ref: combinedRef(name) },
    };
  });
}

/** Of a submission's latest run. Null until that has a base. */
export function placementOf(database: Database, submissionId: string): Placement | null {
  const run = latestRun(database, submissionId);
  return (run && getRun(database, run.id)?.placement) ?? null;
}

function problemOf(
  finding: Finding,
  { patches }: Report,
  placed: PlacedSeries[],
): QueueStatus["problems"][number] {
  const { kind, check, name, patch, together = [], candidates = [] } = finding;
  const numbers = patch === null ? candidates : [...together, patch];
  const what = check ? `${check} warning` : kind.replace("-", " ");
  return {
    series: placed.filter((one) => numbers.includes(one.patch ?? 0)).map(({ id }) => id),
    sentence: `${culprit(finding, patches)} causes a ${what} in ${name}.`,
  };
}
