import { z } from "zod";
import { taskFields } from "../../model/job.js";
import { KernelOptions, Target } from "../../model/kernel.js";

export const LinkTask = z.object({
  ...taskFields,
  kernel: Target,
  /** The kind of host, as `uname -m` names it, that needs no cross compiler. */
  nativeOn: z.string().nullable(),
  /** Each is built and linked whole, with its options on top of the kernel's. */
  configurations: z.array(
    z.object({
      name: z.string(),
      options: KernelOptions,
      /** Those of them that make most of a kernel compile again. A base with only these serves other series too. */
      costly: KernelOptions,
    }),
  ),
  touched: z.array(z.string()),
  everyPatch: z.boolean(),
});
export type LinkTask = z.infer<typeof LinkTask>;
