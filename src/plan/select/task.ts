import { z } from "zod";
import { taskFields } from "../../model/job.js";
import { Target } from "../../model/kernel.js";

/** A small configuration in which `selector` may turn `selected` on against its dependencies. */
export const Proposal = z.object({ selector: z.string(), selected: z.string(), target: Target });
export type Proposal = z.infer<typeof Proposal>;

export const SelectTask = z.object({ ...taskFields, proposals: z.array(Proposal).min(1) });
export type SelectTask = z.infer<typeof SelectTask>;
