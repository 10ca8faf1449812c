import type { Finding } from "../model/finding.js";
import type { Report } from "../model/report.js";
import type { Run } from "../model/run.js";

export interface EarlierVersion {
  version: number;
  report: Report;
}

const COMPLETE_VERDICTS = ["fail", "warn", "pass", "built"];

/** Patch numbers and lines move between versions, so findings are compared by what they say. */
export function sinceVersion(earlier: EarlierVersion | undefined, report: Report): Report["sinceVersion"] {
  if (!earlier || ![earlier.report, report].every(({ verdict }) => COMPLETE_VERDICTS.includes(verdict)))
    return null;
  const [before, after] = [labels(earlier.report), labels(report)];
  // A kernel that does not build runs no test, so it shows none of them fixed.
  const tested = !report.profiles.some(
    ({ builds, inconclusive }) => builds.at(-1) === "broken" || inconclusive,
  );
  const excused = new Set([...report.unconfirmed, ...report.flaky, ...report.alreadyFailing]);
  return {
    version: earlier.version,
    fixed: [...before]
      .filter(([label, { name }]) => !after.has(label) && !excused.has(name))
      .filter(([, { kind }]) => tested || kind === "build-error")
      .map(([label]) => label),
    new: [...after.keys()].filter((label) => !before.has(label)),
  };
}

/** Puts the run's range-diff into its report, unless another version has been tested since it was made. */
export function addRangeDiff(report: Report, { rangeDiff }: Run): Report {
  const since = report.sinceVersion;
  return since && since.version === rangeDiff?.version
    ? { ...report, sinceVersion: { ...since, rangeDiff } }
    : report;
}

function labels(report: Report): Map<string, Finding> {
  return new Map(
    report.findings.map((finding) => [`${finding.name} (${finding.check ?? finding.kind})`, finding]),
  );
}
