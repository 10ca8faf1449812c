import { z } from "zod";
import { ChecksTask } from "./jobs/checks.js";
import { Subject } from "./jobs/common.js";
import { CompileTask } from "./jobs/compile.js";
import { KselftestTask } from "./jobs/kselftest.js";
import { KunitTask } from "./jobs/kunit.js";
import { ScriptTask } from "./jobs/script.js";

/** What to do, as the plan decides it. */
export const Task = z.discriminatedUnion("kind", [
  KunitTask,
  KselftestTask,
  CompileTask,
  ChecksTask,
  ScriptTask,
]);
export type Task = z.infer<typeof Task>;

export function bootsKernel(task: Task): boolean {
  return "machine" in task && task.machine !== undefined;
}

/** Plain JSON that a worker on any host can run. */
export const Job = z.object({
  /** Derived from the run, the commits and the task. */
  id: z.string(),
  runId: z.string(),
  subject: Subject,
  /** This job's share of the series' time. Warming the base does not count. */
  budgetSeconds: z.number().positive(),
  task: Task,
});
export type Job = z.infer<typeof Job>;

export type JobOf<T extends Task> = Omit<Job, "task"> & { task: T };
