import { z } from "zod";
import { taskFields } from "../../model/job.js";
import { Target } from "../../model/kernel.js";
import { Condition, MakeTarget } from "../compile/task.js";

export const RustTask = z.object({
  ...taskFields,
  kernel: Target,
  /** Those outside rust/. */
  crates: z.array(z.object({ source: z.string(), object: MakeTarget, when: z.array(Condition) })),
  /** The touched sources that are Rust or in rust/. */
  sources: z.array(z.string()),
});
export type RustTask = z.infer<typeof RustTask>;
