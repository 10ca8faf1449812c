import { type Placement, placedSeries } from "../model/placement.js";
import type { Report } from "../model/report.js";
import { plural } from "../model/text.js";

/** Adds, to the report on the series that were merged, those that could not be. */
export function withLeftOut(report: Report, placement: Placement): Report {
  const series = placedSeries(placement);
  const notes = [...series.flatMap(({ note }) => note ?? []), ...report.notes];
  const conflicts = series.flatMap(({ finding }) => finding ?? []);
  const [first, ...others] = conflicts;
  if (!first) return { ...report, notes };

  const wasTested = placement.kind === "applied";
  const more =
    others.length > 0 ? `, and ${plural(others.length, "more series is", "more series are")} left out` : "";
  const rest = `${report.reason.charAt(0).toLowerCase()}${report.reason.slice(1)}`;
  // A conflict decides the verdict, and must not hide that the rest is broken.
  const isUrgent = report.verdict === "fail" || report.verdict === "inconclusive";
  const aside = wasTested && !isUrgent ? [`The other series get the verdict ${report.verdict}: ${rest}`] : [];
  return {
    ...report,
    verdict: "not-applied",
    reason: `${first.summary}${more}${isUrgent ? `; among the rest, ${rest}` : "."}`,
    findings: [...conflicts, ...(wasTested ? report.findings : [])],
    notes: [...aside, ...notes],
  };
}
