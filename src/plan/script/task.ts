import { z } from "zod";
import { taskFields } from "../../model/job.js";

/** A test in the tree that runs on the host, with no kernel. */
export const TestScript = z.strictObject({
  interpreter: z.string().regex(/^[\w.+-]+$/),
  /** From the root of the tree. */
  file: z.string().regex(/^\w[\w./+-]*$/),
  arguments: z.array(z.string()).default([]),
  /** `unittest` reads a result for each case from Python's verbose output. */
  format: z.enum(["unittest", "exit-status"]).default("exit-status"),
});
export type TestScript = z.infer<typeof TestScript>;

export const ScriptTask = z.object({
  ...taskFields,
  script: TestScript,
  /** The touched files that the script covers. */
  watched: z.array(z.string()),
});
export type ScriptTask = z.infer<typeof ScriptTask>;
