import { z } from "zod";
import { ChangedLines } from "./changed-lines.js";
import { AppliedPatch, CommitId } from "./commit.js";
import { Finding, isFault, Suspect } from "./finding.js";
import { Gap } from "./gap.js";
import { FileCoverage, Outcome, TestChanges } from "./outcome.js";
import { Base } from "./placement.js";
import { RangeDiff } from "./range-diff.js";
import { Counts } from "./test-result.js";

/** In order of precedence. */
export const Verdict = z.enum(["skipped", "not-applied", "fail", "inconclusive", "warn", "pass", "built"]);
export type Verdict = z.infer<typeof Verdict>;

export const EXIT_STATUS: Record<Verdict, number> = {
  skipped: 0,
  "not-applied": 1,
  fail: 1,
  inconclusive: 3,
  warn: 0,
  pass: 0,
  built: 0,
};

export const ProfileSummary = Outcome.pick({
  profile: true,
  toolchain: true,
  inconclusive: true,
  baseCounts: true,
  builds: true,
  reproduce: true,
  timings: true,
}).extend({
  /** Null when the profile ran no tests. */
  counts: Counts.nullable(),
});
export type ProfileSummary = z.infer<typeof ProfileSummary>;

/** The answer to a submission, and the document that `check --json` prints. */
export const Report = z.object({
  verdict: Verdict,
  /** One sentence. */
  reason: z.string(),
  base: Base.nullable(),
  tip: CommitId.nullable(),
  patches: z.array(AppliedPatch),
  /** Failures first, then by patch. */
  findings: z.array(Finding),
  suspects: z.array(Suspect).default([]),
  ...TestChanges.shape,
  profiles: z.array(ProfileSummary),
  coverage: z.array(FileCoverage),
  /** Null when the series was not tested, or changes no code. */
  lines: ChangedLines.nullable().default(null),
  notes: z.array(z.string()),
  /** What was not covered, as values and as sentences. */
  gaps: z.array(Gap).default([]),
  notCovered: z.array(z.string()),
  /** How the findings differ from those of the last version that was tested. */
  sinceVersion: z
    .object({
      version: z.number().int(),
      fixed: z.array(z.string()),
      new: z.array(z.string()),
      rangeDiff: RangeDiff.optional(),
    })
    .nullable(),
});
export type Report = z.infer<typeof Report>;

/** The earliest patch that a finding of the report's own verdict names. */
export function guiltyPatch(report: Report): number | null {
  return report.findings[0]?.patch ?? null;
}

/** Whether the author may have meant another base. A pull request that differs from its mail does so on any. */
export function restsOnGuess({ base, findings }: Report): boolean {
  return base?.guessed !== false && findings[0]?.kind !== "mismatch";
}

/** Whether the series was shown to do harm. A test that it adds has no base to excuse even one failure. */
export function showsFault(
  report: Pick<Report, "findings" | "newlySkipped" | "unconfirmed" | "added">,
): boolean {
  const isNew = (name: string): boolean => report.added.some((test) => `${name}.`.startsWith(`${test}.`));
  return report.findings.some(isFault) || report.newlySkipped.length > 0 || report.unconfirmed.some(isNew);
}
