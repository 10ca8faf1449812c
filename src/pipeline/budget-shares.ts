import { bootsKernel, type Task } from "../model/job.js";

const WEIGHTS: Record<Task["kind"], number> = { kunit: 2, kselftest: 2, compile: 6, script: 2, checks: 1 };

/** The jobs that boot kernels share a series' time, and so do the lighter ones, which can run beside them. */
export function shareOf(seconds: number, task: Task, all: Task[]): number {
  const rivals = all.filter((other) => bootsKernel(other) === bootsKernel(task));
  return (seconds * WEIGHTS[task.kind]) / rivals.reduce((sum, { kind }) => sum + WEIGHTS[kind], 0);
}
