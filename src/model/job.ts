import { z } from "zod";
import { MachineSpec, Target } from "./kernel.js";
import { Subject } from "./subject.js";

/** What to do, as the plan decides it. Each kind in `src/plan/kinds.ts` adds fields of its own. */
export const Task = z.looseObject({
  kind: z.string(),
  /** Unique within a run: `kunit`, `compile-x86_64`, `checks`. */
  profile: z.string().regex(/^[\w.-]+$/),
  /** Why the plan holds this task and each thing added to it, one sentence each. */
  reasons: z.array(z.string()),
  /** Its place in the build matrix. Ranked jobs take one budget in turn, the lowest first. */
  rank: z.number().optional(),
  kernel: Target.optional(),
  machine: MachineSpec.optional(),
  /** What some of its tests need of a worker's processor. A worker that has it all is preferred. */
  prefers: z.array(z.string()).optional(),
});
export type Task = z.infer<typeof Task>;

export const taskFields = Task.pick({
  kind: true,
  profile: true,
  reasons: true,
  rank: true,
  prefers: true,
}).shape;

export function bootsKernel(task: Pick<Task, "machine">): boolean {
  return task.machine !== undefined;
}

/** Plain JSON that a worker on any host can run. */
export const Job = z.object({
  /** Derived from the run, the commits and the task. */
  id: z.string(),
  runId: z.string(),
  subject: Subject,
  /** This job's share of the series' time, or that of all ranked jobs. Warming the base does not count. */
  budgetSeconds: z.number().positive(),
  task: Task,
});
export type Job = z.infer<typeof Job>;
