import { z } from "zod";
import { MeasuredFile } from "./changed-lines.js";
import { Finding, Suspect } from "./finding.js";
import { Gap, GapCause, InconclusiveCause } from "./gap.js";
import { Counts, countResults, TestResult } from "./test-result.js";

/** How the tests differ between base and tip, each by its full name. */
export const TestChanges = z.object({
  added: z.array(z.string()),
  fixed: z.array(z.string()),
  removed: z.array(z.string()),
  newlySkipped: z.array(z.string()),
  alreadyFailing: z.array(z.string()),
  /** They come and go on the base. */
  flaky: z.array(z.string()),
  /** Failures with the series that luck, time or the lack of a base left unproven. */
  unconfirmed: z.array(z.string()),
});
export type TestChanges = z.infer<typeof TestChanges>;

export const FileCoverage = z.object({
  path: z.string(),
  compiled: z.boolean(),
  /** Why it was not compiled. */
  cause: GapCause.optional(),
  reason: z.string().optional(),
  /** Its changed lines, as of the tip, that the preprocessor left out. Absent where no `#if` is over any. */
  unreached: z.array(z.number().int()).optional(),
  /** The suites or programs that cover it, and that passed or caught the series out. */
  tests: z.array(z.string()),
});
export type FileCoverage = z.infer<typeof FileCoverage>;

const StageTime = z.object({ stage: z.string(), seconds: z.number() });

/** A log or a configuration, already cut to a size that is fit to store. */
export const Artifact = z.object({ name: z.string().regex(/^\w[\w.-]*$/), text: z.string() });
export type Artifact = z.infer<typeof Artifact>;

/** One job as the verdict judges it. */
export const Outcome = z.object({
  jobId: z.string(),
  profile: z.string(),
  /** The identity of the root that it ran in, or `host`. */
  toolchain: z.string().optional(),
  /** Why the job proves nothing, or not all that it should. Its findings still hold. */
  inconclusive: z.object({ cause: InconclusiveCause, reason: z.string() }).nullable(),
  findings: z.array(Finding),
  /** What is known of each of `changes.unconfirmed`. */
  suspects: z.array(Suspect).default([]),
  changes: TestChanges,
  /** The tip's results. */
  results: z.array(TestResult),
  /** Set where they are not those of `results`: kselftest counts programs and not their cases. */
  counts: Counts.optional(),
  baseCounts: Counts.nullable(),
  /** One for each patch. Empty for a job that builds nothing. */
  builds: z.array(z.enum(["built", "broken", "not-built"])),
  coverage: z.array(FileCoverage),
  /** The touched files that its kernels have, with the changed lines that tests ran. */
  measured: z.array(MeasuredFile).optional(),
  /** Sentences on what was learnt. */
  notes: z.array(z.string()),
  /** What was not covered, as values and as sentences. Format version 1 has only the sentences. */
  gaps: z.array(Gap).default([]),
  notCovered: z.array(z.string()),
  /** Shell commands that repeat this job without the bot. */
  reproduce: z.array(z.string()),
  timings: z.array(StageTime),
  artifacts: z.array(Artifact),
});
export type Outcome = z.infer<typeof Outcome>;

/** Each test once in each list. */
export function mergeChanges(parts: Partial<TestChanges>[]): TestChanges {
  const merged = (key: keyof TestChanges): string[] => [...new Set(parts.flatMap((part) => part[key] ?? []))];
  return Object.fromEntries(TestChanges.keyof().options.map((key) => [key, merged(key)])) as TestChanges;
}

/** Counted as `baseCounts` is. Null when no test ran. */
export function tipCounts({ counts, results }: Pick<Outcome, "counts" | "results">): Counts | null {
  return counts ?? (results.length > 0 ? countResults(results) : null);
}
