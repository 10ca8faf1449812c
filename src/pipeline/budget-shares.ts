import { bootsKernel, type Task } from "../model/job.js";
import { kindOf } from "../plan/kinds.js";

/** The jobs that boot kernels share a series' time, and so do the lighter ones, which can run beside them. */
export function shareOf(seconds: number, task: Task, all: Task[]): number {
  const rivals = all.filter((other) => bootsKernel(other) === bootsKernel(task));
  return (
    (seconds * kindOf(task.kind).weight) / rivals.reduce((sum, { kind }) => sum + kindOf(kind).weight, 0)
  );
}
