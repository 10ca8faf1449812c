import { z } from "zod";

export const TestStatus = z.enum(["pass", "fail", "skip"]);
export type TestStatus = z.infer<typeof TestStatus>;

export const Counts = z.object({ pass: z.number(), fail: z.number(), skip: z.number() });
export type Counts = z.infer<typeof Counts>;

/** The most lines of failed KUnit assertions that a result keeps. */
export const MAX_ASSERTION_LINES = 40;

export const TestResult = z.object({
  /** The full path: `suite.case.parameter`, `dir:prog` or `dir:prog.case`, with a suffix where names repeat. */
  name: z.string(),
  /** The names from the outermost level in. The first is the suite or the program. */
  path: z.array(z.string()),
  status: TestStatus,
  /** The test's own lines for a failure, and the reason for a skip. */
  detail: z.array(z.string()),
});
export type TestResult = z.infer<typeof TestResult>;

/** Whether a selftest's runner stopped it at its time limit. */
export function timedOut({ detail }: TestResult): boolean {
  return /^TIMEOUT\b/.test(detail.at(-1) ?? "");
}

export function countResults(results: Iterable<{ status: TestStatus }>): Counts {
  const counts = { pass: 0, fail: 0, skip: 0 };
  for (const { status } of results) counts[status]++;
  return counts;
}
