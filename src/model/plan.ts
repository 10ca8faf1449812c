import { z } from "zod";
import { ChangedCode } from "./changed-lines.js";
import { Gap } from "./gap.js";
import { Task } from "./job.js";

export const Plan = z.object({
  /** Empty when there is nothing to build or test. */
  tasks: z.array(Task),
  /** Each touched file that is code. One that no job compiles becomes a `not-compiled` finding. */
  code: z.array(
    z.object({
      path: z.string(),
      /** Set when the plan already knows that nothing can compile it. */
      uncompilable: z.string().nullable(),
    }),
  ),
  /** The files whose changed lines decide between `pass` and `built`. */
  changed: z.array(ChangedCode).optional(),
  /** Set when the series changes only tests: their files. */
  changedTests: z.array(z.string()).optional(),
  gaps: z.array(Gap).default([]),
  /** Sentences on what the plan leaves out. With no tasks, the first says why. */
  notCovered: z.array(z.string()),
  /** True when there is no code to test. */
  onlyDocumentation: z.boolean().optional(),
});
export type Plan = z.infer<typeof Plan>;
