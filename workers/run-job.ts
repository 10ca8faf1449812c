import { availableParallelism } from "node:os";
import { messageOf } from "../src/model/errors.js";
import type { Evidence } from "../src/model/evidence.js";
import type { Job, Task } from "../src/model/job.js";
import { kindOf } from "../src/plan/kinds.js";
import { programsFor } from "./builders/kbuild/make.js";
import type { JobCode } from "./engine/job.js";
import { machineKind } from "./guest/machines.js";
import { LimitExceeded, OutOfTime } from "./sandbox/limits.js";
import type { Sandbox } from "./sandbox/sandbox.js";
import { Workbench } from "./workspace/workbench.js";

const DEFAULT_CACHE_BYTES = 30 * 1024 ** 3;

export interface WorkerOptions {
  /** From `Sandbox.open`, which also fixes the cache folder and the limits. */
  sandbox: Sandbox;
  /** The disk that snapshots may take. */
  cacheBytes?: number;
  cores?: number;
  signal: AbortSignal;
  onStage?(stage: string): void;
}

/** Runs a job whose repository is a local path. It rejects only when aborted: any other trouble is a fact. */
export async function runJob(job: Job, options: WorkerOptions): Promise<Evidence> {
  let evidence: Pick<Workbench, "facts" | "artifacts"> = { facts: [], artifacts: [] };
  try {
    await withWorkbench(job, options, (bench, code, task) => {
      evidence = bench;
      return code.run(bench, task);
    });
    return { facts: [...evidence.facts], artifacts: evidence.artifacts };
  } catch (error) {
    options.signal.throwIfAborted();
    const cause =
      error instanceof OutOfTime ? "time" : error instanceof LimitExceeded ? "limit" : "machinery";
    return {
      facts: [...evidence.facts, { fact: "gap", cause, subject: "The job", detail: messageOf(error) }],
      artifacts: evidence.artifacts,
    };
  }
}

/** Builds and tests an upstream commit ahead of any series. */
export function warmBase(
  { repository, trusted }: { repository: string; trusted: string },
  task: Task,
  options: WorkerOptions,
): Promise<void> {
  const job = { subject: { repository, trusted, base: trusted, patches: [] }, budgetSeconds: 3600, task };
  return withWorkbench(job, options, (bench, code, parsed) => code.warm?.(bench, parsed));
}

/** The programs without which this host cannot run the task at all. */
export function missingPrograms(sandbox: Sandbox, { kind, kernel, machine }: Task): string[] {
  const forKernel = [
    ...(kernel ? programsFor(kernel) : []),
    ...(machine ? machineKind(machine).programs(machine) : []),
  ];
  return [
    ...(kindOf(kind).optional ? [] : forKernel),
    ...(sandbox.mode === "overlay" ? [] : ["rsync"]),
  ].filter((program) => !sandbox.has(program));
}

async function withWorkbench(
  { subject, budgetSeconds, task }: Pick<Job, "subject" | "budgetSeconds" | "task">,
  {
    sandbox,
    signal,
    cores = availableParallelism(),
    cacheBytes = DEFAULT_CACHE_BYTES,
    onStage = (): void => {},
  }: WorkerOptions,
  work: (bench: Workbench, code: JobCode, task: Task) => unknown,
): Promise<void> {
  const code = await kindOf(task.kind).load();
  const bench = await Workbench.open({ sandbox, subject, budgetSeconds, cores, signal, onStage });
  try {
    await work(bench, code, code.Task.parse(task));
  } finally {
    await bench.close(cacheBytes);
  }
}
