import { z } from "zod";

/** A line of the tip, and the function that it is in. */
const Place = z.object({
  line: z.number().int(),
  function: z.string(),
  /** Set on an unchanged line that stands for the statements which were removed beside it. */
  removal: z.boolean().optional(),
});

/** A touched file that is code, as the plan reads its text. */
export const ChangedCode = z.object({
  path: z.string(),
  /** Only `kernel` C, and a test that is written in it, can be measured. */
  kind: z.enum(["kernel", "test", "other"]),
  /** The changed lines that look executable, for code that no test kernel has. */
  statements: z.array(Place),
});
export type ChangedCode = z.infer<typeof ChangedCode>;

/** What one job's kernel made of a touched file. */
export const MeasuredFile = z.object({
  path: z.string(),
  /** Why its lines could not be measured, although the kernel has it. */
  unmeasured: z.string().optional(),
  /** Set when some test may have run more than was counted. */
  atLeast: z.boolean().optional(),
  /** Its changed lines that gcov finds executable. */
  lines: z.array(
    Place.extend({
      /** The suites and programs that ran it. */
      tests: z.array(z.string()),
      /** Whether a passing test did. */
      passed: z.boolean(),
      /** Whether it ran before the first test. */
      boot: z.boolean(),
    }),
  ),
  /** Changed lines for which gcov speaks: this kernel has their function, and the preprocessor kept them. */
  known: z.array(z.number().int()),
});
export type MeasuredFile = z.infer<typeof MeasuredFile>;

export const ChangedLine = MeasuredFile.shape.lines.element.extend({
  /** Set where no test kernel has the line, so that only its text says that it is executable. */
  estimated: z.boolean().optional(),
});
export type ChangedLine = z.infer<typeof ChangedLine>;

/** Which of a series' changed executable lines ran. The counts leave out the lines of tests, and of unmeasured files. */
export const ChangedLines = z.object({
  executable: z.number().int(),
  /** By any test, and by a passing one. */
  run: z.number().int(),
  passed: z.number().int(),
  /** True when tests may have run more than was counted. */
  atLeast: z.boolean(),
  files: z.array(
    MeasuredFile.pick({ path: true, unmeasured: true }).extend({
      isTest: z.boolean(),
      lines: z.array(ChangedLine),
    }),
  ),
});
export type ChangedLines = z.infer<typeof ChangedLines>;
export type ChangedFile = ChangedLines["files"][number];

/** The files whose lines make the totals. */
export function countedFiles({ files }: Pick<ChangedLines, "files">): ChangedFile[] {
  return files.filter(({ isTest, unmeasured }) => !isTest && !unmeasured);
}
