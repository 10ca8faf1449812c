import { z } from "zod";
import { CommitId } from "./commit.js";

/** Which functions each KUnit suite of a profile, or each selftest of a collection, runs on an upstream commit. */
export const BaseCoverage = z.object({
  commit: CommitId,
  profile: z.string().regex(/^\w[\w.-]*$/),
  /** Null for KUnit. */
  collection: z.string().nullable(),
  /** The snapshot that was measured, which stands for its commit, configuration and toolchain. */
  kernel: z.string(),
  /** Those that ran to their end and gave their counters. A selftest is named without its collection. */
  tests: z.array(z.object({ name: z.string(), seconds: z.number() })),
  /** Each source that has counters, with those of its functions that ran. `tests` are indexes into the above. */
  files: z.record(
    z.string(),
    z.array(
      z.object({
        name: z.string(),
        from: z.number().int(),
        to: z.number().int(),
        tests: z.array(z.number().int()),
        /** Whether it ran before the first test. */
        boot: z.boolean(),
      }),
    ),
  ),
});
export type BaseCoverage = z.infer<typeof BaseCoverage>;
