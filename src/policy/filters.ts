import picomatch from "picomatch";
import type { ListConfig } from "../config/schema.js";
import type { LeaveRule } from "../config/sections/mail-policy.js";
import { type Report, restsOnGuess, showsFault } from "../model/report.js";
import type { Submission } from "../model/submission.js";

/** A fault that the series causes, or a conflict on the base that the author chose. */
export function isProblem(report: Report): boolean {
  if (report.verdict === "not-applied") return !restsOnGuess(report);
  if (report.verdict === "warn") return showsFault(report);
  return report.verdict === "fail";
}

export function wantsVerdict(list: ListConfig, report: Report): boolean {
  if (list.verdicts === "all") return true;
  if (list.verdicts === "problems") return isProblem(report);
  return list.verdicts.some((verdict) => verdict === report.verdict);
}

function touchedPaths({ content }: Submission, report: Report): string[] {
  if (report.patches.length > 0 || content.kind !== "patches")
    return report.patches.flatMap((patch) => patch.changes.map((change) => change.path));
  // A series that did not apply has no commits to ask.
  return content.patches.flatMap((patch) => {
    const diff = Buffer.from(patch.diffBase64, "base64").toString();
    return [...diff.matchAll(/^(?:--- a|\+\+\+ b)\/([^\t\r\n]+)/gm)].map((match) => match[1] ?? "");
  });
}

/** The rule that leaves the series to another CI: one of its prefixes matches, or all of its files do. */
export function leaveRuleFor(
  list: ListConfig,
  submission: Submission,
  report: Report,
): LeaveRule | undefined {
  const { content } = submission;
  const prefixes =
    content.kind === "patches" ? content.hints.prefixes : content.kind === "pull" ? content.prefixes : [];
  return list.leave.find((rule) => {
    if (prefixes.some((prefix) => rule.prefixes.includes(prefix.toLowerCase()))) return true;
    const globs = rule.paths.flatMap((path) => [path, `${path.replace(/\/$/, "")}/**`]);
    const paths = touchedPaths(submission, report);
    return paths.length > 0 && paths.every((path) => picomatch.isMatch(path, globs, { dot: true }));
  });
}
