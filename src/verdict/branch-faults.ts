import { touchedPaths, unplannedFiles } from "../model/commit.js";
import type { Finding } from "../model/finding.js";
import type { Outcome } from "../model/outcome.js";
import type { Report } from "../model/report.js";
import { isWithin } from "./tests/symptom.js";

/** The same for one fault at every tip, whatever its commit and lines have become, and however its test dies. */
export function labelOf(finding: Finding): string {
  const { kind, name, summary, commit } = finding;
  if (isOfTest(finding)) return `test ${name}`;
  if (kind === "splat") return `splat ${name}`;
  // Nothing tells when a warning goes, so one that another commit brings back must count as another.
  return [kind, name, summary, kind === "build-error" ? "" : commit?.subject].join(" ");
}

export function isOfTest({ kind }: Finding): boolean {
  return kind === "test-failure" || kind === "crash" || kind === "hang";
}

/**
 * Whether a later run shows that an earlier one's failure is gone. That the run did not find it is not enough.
 * `isBaseGood` when the run's base is known to lack it.
 */
export function isGone(fault: Finding, report: Report, outcomes: Outcome[], isBaseGood: boolean): boolean {
  const { name, kind, profiles, commit } = fault;
  const doubted = [...report.unconfirmed, ...report.flaky, ...report.alreadyFailing];
  const isSeen = report.findings.some((one) => labelOf(one) === labelOf(fault));
  if (!report.base || isSeen || doubted.includes(name)) return false;
  if (report.fixed.includes(name) || report.removed.includes(name)) return true;
  const own = outcomes.filter(({ profile, inconclusive }) => profiles.includes(profile) && !inconclusive);
  if (isOfTest(fault) && own.some((outcome) => hasPassed(name, outcome))) return true;
  const isUnbuilt = report.findings.some((one) => one.kind === "build-error");
  if (!isBaseGood || report.verdict === "inconclusive" || (isUnbuilt && kind !== "build-error")) return false;

  const changed = touchedPaths(report.patches);
  const isUndone =
    unplannedFiles(report.patches) === 0 &&
    (changed.length === 0 || commit?.files?.every((path) => !changed.includes(path)));
  const ranAll = ({ results, gaps, findings }: Outcome): boolean =>
    results.length > 0 &&
    !findings.some(({ kind }) => kind === "crash" || kind === "hang") &&
    !gaps.some(({ cause }) => cause === "no-time" || cause === "not-reached");
  // With files that were not planned for, only a whole kernel is sure to have compiled the same.
  const builds = ({ builds, results }: Outcome): boolean =>
    builds.at(-1) === "built" && (unplannedFiles(report.patches) === 0 || results.length > 0);
  return isUndone === true || (!isOfTest(fault) && own.some(kind === "splat" ? ranAll : builds));
}

function hasPassed(name: string, { results }: Outcome): boolean {
  const own = results.filter((result) => name === "boot" || isWithin(result.name, name));
  return (
    own.some(({ status }) => status === "pass") &&
    (name === "boot" || own.every(({ status }) => status !== "fail"))
  );
}
