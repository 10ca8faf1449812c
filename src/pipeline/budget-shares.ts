import { bootsKernel, type Task } from "../model/job.js";
import { kindOf } from "../plan/kinds.js";

/** That of all ranked jobs together. */
const MATRIX_WEIGHT = 12;

/**
 * The jobs that boot kernels share a series' time, and so do the lighter ones, which can run beside them.
 * Ranked jobs that boot have no share: the worker gives them what the others have left.
 */
export function shareOf(seconds: number, task: Task, all: Task[]): number {
  if (bootsKernel(task) && task.rank !== undefined) return seconds;
  const weightOf = ({ kind, rank }: Task): number =>
    rank === undefined ? kindOf(kind).weight : MATRIX_WEIGHT;
  const rivals = all.filter((other) => bootsKernel(other) === bootsKernel(task));
  const matrix = rivals.find((one) => one.rank !== undefined && !bootsKernel(one));
  const shares = rivals.filter((one) => one.rank === undefined || one === matrix).map(weightOf);
  return (seconds * weightOf(task)) / shares.reduce((sum, weight) => sum + weight, 0);
}
