import { z } from "zod";
import type { BaseCoverage } from "../src/model/base-coverage.js";
import { messageOf } from "../src/model/errors.js";
import type { Evidence, Fact } from "../src/model/evidence.js";
import { type Gap, gap } from "../src/model/gap.js";
import { bootsKernel, type Job, type Task } from "../src/model/job.js";
import { kindOf } from "../src/plan/kinds.js";
import { programsFor } from "./builders/kbuild/make.js";
import type { JobCode } from "./engine/job.js";
import { machinePrograms } from "./guest/machines.js";
import { LimitExceeded, OutOfTime } from "./sandbox/limits.js";
import type { Sandbox } from "./sandbox/sandbox.js";
import { equip } from "./toolchain/equip.js";
import type { Part } from "./toolchain/parts.js";
import { RunNotes } from "./workspace/run-memory.js";
import { Workbench, type WorkerOptions } from "./workspace/workbench.js";

/** Runs a job whose repository is a local path. It rejects only when aborted: any other trouble is a fact. */
export async function runJob({ task, ...job }: Job, options: WorkerOptions): Promise<Evidence> {
  const notes = options.runs?.of(job.runId) ?? new RunNotes();
  const isRanked = task.rank !== undefined;
  const pool = bootsKernel(task) ? "booting" : "matrix";
  const budgetSeconds = job.budgetSeconds - (isRanked ? notes.spent[pool] : 0);
  const [opening, ending]: [Fact[], Fact[]] = [[], []];
  let bench: Workbench | undefined;
  try {
    if (budgetSeconds <= 0) throw new OutOfTime();
    const code = await kindOf(task.kind).load();
    const parsed = code.Task.parse(task);
    const { sandbox, gaps } = await equip(options.sandbox, programsOf(code, parsed), options);
    opening.push({ fact: "toolchain", identity: sandbox.root?.identity ?? "host" });
    for (const one of gaps) opening.push({ fact: "gap", ...one });
    bench = await Workbench.open(
      { ...job, budgetSeconds, failing: notes.failing, guilty: notes.guilty },
      { ...options, sandbox },
    );
    await code.run(bench, parsed).finally(() => bench?.close());
  } catch (error) {
    options.signal.throwIfAborted();
    ending.push({ fact: "gap", ...gapFor(error, task, bench !== undefined) });
  }
  if (bench && (isRanked || pool === "booting"))
    notes.spent[pool] += budgetSeconds - bench.budget.remaining();
  return { facts: [...opening, ...(bench?.facts ?? []), ...ending], artifacts: bench?.artifacts ?? [] };
}

const Warmed = z.object({ snapshot: z.object({ id: z.string() }) });

/** Builds and tests an upstream commit ahead of any series. Gives the snapshot's id, for a kind that makes just one. */
export async function warmBase(
  repository: string,
  trusted: string,
  task: Task,
  options: WorkerOptions,
): Promise<string | null> {
  const code = await kindOf(task.kind).load();
  const warmed = await onBase({ repository, trusted, task, code }, options, code.warm);
  return Warmed.safeParse(warmed).data?.snapshot.id ?? null;
}

/** Records which functions a task's tests run on an upstream commit. Null when that cannot be done. */
export async function measureBase(
  repository: string,
  trusted: string,
  task: Task,
  options: WorkerOptions,
): Promise<BaseCoverage | null> {
  const code = await kindOf(task.kind).load();
  return onBase({ repository, trusted, task, code }, options, code.measureBase);
}

async function onBase<T>(
  { repository, trusted, task, code }: { repository: string; trusted: string; task: Task; code: JobCode },
  options: WorkerOptions,
  work: ((bench: Workbench, task: Task) => Promise<T>) | undefined,
): Promise<T | null> {
  if (!work) return null;
  const parsed = code.Task.parse(task);
  const { sandbox } = await equip(options.sandbox, programsOf(code, parsed), options);
  const subject = { repository, trusted, base: trusted, patches: [] };
  const bench = await Workbench.open({ subject, budgetSeconds: 3600 }, { ...options, sandbox });
  const value = await work(bench, parsed).finally(() => bench.close());
  // What was cut short is no result.
  options.signal.throwIfAborted();
  return value;
}

/** The programs without which this host cannot run the task at all. */
export function missingPrograms(sandbox: Sandbox, task: Task): string[] {
  const fromHost = sandbox.toolchain === null && !kindOf(task.kind).optional ? kernelPrograms(task) : [];
  return [...fromHost, ...(sandbox.mode === "overlay" ? [] : ["rsync"])].filter((one) => !sandbox.has(one));
}

function kernelPrograms({ kernel, machine }: Task): string[] {
  return kernel ? [...programsFor(kernel), ...machinePrograms(machine)] : [];
}

function programsOf(code: JobCode, task: Task): (string | Part)[] {
  return [...kernelPrograms(task), ...(code.programs?.(task) ?? [])];
}

/** The matrix stops at the budget, and that leaves the verdict standing. */
function gapFor(error: unknown, { rank, profile }: Task, started: boolean): Gap {
  if (error instanceof OutOfTime && rank !== undefined)
    return gap("no-time", `${started ? "The rest of the" : "The"} ${profile} job`);
  const cause = error instanceof OutOfTime ? "time" : error instanceof LimitExceeded ? "limit" : "machinery";
  return gap(cause, "The job", messageOf(error));
}
