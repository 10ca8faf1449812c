import type { ChangedLine } from "../model/changed-lines.js";
import type { Report } from "../model/report.js";
import { plural } from "../model/text.js";

export type LineState = "run" | "failing" | "boot" | "not-run" | "no-kernel";

export function stateOf({ tests, passed, boot, estimated }: ChangedLine): LineState {
  if (tests.length > 0) return passed ? "run" : "failing";
  if (boot) return "boot";
  return estimated ? "no-kernel" : "not-run";
}

/** The tests that ran any of these lines, those that ran the most first. */
export function testsOf(lines: ChangedLine[]): string[] {
  const counts = new Map<string, number>();
  for (const test of lines.flatMap(({ tests }) => tests)) counts.set(test, (counts.get(test) ?? 0) + 1);
  return [...counts].sort(([, a], [, b]) => b - a).map(([test]) => test);
}

/** "Tests ran 14 of 19 changed lines", with no full stop. Null where there is nothing to count. */
export function lineCount(report: Report): string | null {
  if (!report.lines || report.lines.executable === 0 || endedUntested(report)) return null;
  const { run, executable, atLeast } = report.lines;
  const all = plural(executable, "changed line");
  if (atLeast && run === 0) return `Tests were seen to run 0 of ${all}`;
  return `Tests ran ${atLeast && run < executable ? "at least " : ""}${run} of ${all}`;
}

/** The count, unless the text that it would follow gives it. */
export function lineCountAfter(text: string, report: Report): string | null {
  return new RegExp(`\\b${report.lines?.executable} changed line`).test(text) ? null : lineCount(report);
}

/** Then what was not compiled or run says little about the change. */
export function endedEarly({ verdict, findings }: Report): boolean {
  return verdict === "inconclusive" || findings.some(({ kind }) => kind === "build-error");
}

export function endedUntested(report: Report): boolean {
  return endedEarly(report) && !report.profiles.some(({ counts }) => counts);
}
