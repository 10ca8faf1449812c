import { availableParallelism } from "node:os";
import { Git } from "../src/git/git.js";
import { messageOf } from "../src/model/errors.js";
import type { Job, JobOf, Task } from "../src/model/job.js";
import { emptyOutcome, type Outcome } from "../src/model/outcome.js";
import { listSome } from "../src/model/text.js";
import { runChecks } from "./checks/run.js";
import { prepareCompileBase, runCompile } from "./compile/run.js";
import { programsFor } from "./kbuild/make.js";
import { runKselftest, warmKselftest } from "./kselftest/run-kselftest.js";
import { prepareBase } from "./kunit/base.js";
import { runKunit } from "./kunit/run-kunit.js";
import { machineKind } from "./machines/machines.js";
import { LimitExceeded, OutOfTime } from "./sandbox/limits.js";
import type { Sandbox } from "./sandbox/sandbox.js";
import { runScript } from "./script/run.js";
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

interface Runner<T extends Task> {
  run(job: JobOf<T>, bench: Workbench): Promise<void>;
  /** Makes the snapshots that a later job will want. */
  warm?(bench: Workbench, task: T): Promise<unknown>;
}

const RUNNERS: { [K in Task["kind"]]: Runner<Extract<Task, { kind: K }>> } = {
  kunit: { run: runKunit, warm: prepareBase },
  kselftest: { run: runKselftest, warm: warmKselftest },
  compile: { run: runCompile, warm: prepareCompileBase },
  checks: { run: runChecks },
  script: { run: runScript },
};

/** Runs a job whose repository is a local path. It rejects only when aborted: any other trouble is an outcome. */
export async function runJob(job: Job, options: WorkerOptions): Promise<Outcome> {
  const outcome = emptyOutcome(job);
  try {
    await withWorkbench(job, outcome, options, (bench) => runnerFor(job.task).run(job, bench));
  } catch (error) {
    options.signal.throwIfAborted();
    const cause =
      error instanceof OutOfTime ? "time" : error instanceof LimitExceeded ? "limit" : "machinery";
    const { unconfirmed } = outcome.changes;
    const left = unconfirmed.length > 0 ? `, leaving ${listSome(unconfirmed, 2)} unconfirmed` : "";
    outcome.inconclusive = { cause, reason: `${messageOf(error)}${left}` };
  }
  return outcome;
}

/** Builds and tests an upstream commit ahead of any series. */
export async function warmBase(
  base: { repository: string; trusted: string },
  task: Task,
  options: WorkerOptions,
): Promise<void> {
  const outcome = emptyOutcome({ id: "warm", task });
  await withWorkbench({ subject: base, budgetSeconds: 3600 }, outcome, options, async (bench) => {
    await runnerFor(task).warm?.(bench, task);
  });
}

/** The programs without which this host cannot run the task at all. */
export function missingPrograms(sandbox: Sandbox, task: Task): string[] {
  const forKernel =
    task.kind === "kunit"
      ? [...programsFor(task.kernel), ...machineKind(task.machine).programs(task.machine)]
      : [];
  return [...forKernel, ...(sandbox.mode === "overlay" ? [] : ["rsync"])].filter(
    (program) => !sandbox.has(program),
  );
}

function runnerFor(task: Task): Runner<Task> {
  return RUNNERS[task.kind] as Runner<Task>;
}

async function withWorkbench(
  { subject, budgetSeconds }: { subject: { repository: string; trusted: string }; budgetSeconds: number },
  outcome: Outcome,
  options: WorkerOptions,
  work: (bench: Workbench) => Promise<void>,
): Promise<void> {
  const bench = await Workbench.open({
    sandbox: options.sandbox,
    git: new Git(subject.repository),
    trusted: subject.trusted,
    outcome,
    budgetSeconds,
    cores: options.cores ?? availableParallelism(),
    signal: options.signal,
    onStage: (stage) => options.onStage?.(stage),
  });
  try {
    await work(bench);
  } finally {
    await bench.close(options.cacheBytes ?? DEFAULT_CACHE_BYTES);
  }
}
