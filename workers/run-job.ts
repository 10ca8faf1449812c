import { messageOf } from "../src/model/errors.js";
import type { Evidence, Fact } from "../src/model/evidence.js";
import type { Job, Task } from "../src/model/job.js";
import { kindOf } from "../src/plan/kinds.js";
import { programsFor } from "./builders/kbuild/make.js";
import { machinePrograms } from "./guest/machines.js";
import { LimitExceeded, OutOfTime } from "./sandbox/limits.js";
import type { Sandbox } from "./sandbox/sandbox.js";
import { Workbench, type WorkerOptions } from "./workspace/workbench.js";

/** Runs a job whose repository is a local path. It rejects only when aborted: any other trouble is a fact. */
export async function runJob({ task, ...job }: Job, options: WorkerOptions): Promise<Evidence> {
  const ending: Fact[] = [];
  let bench: Workbench | undefined;
  try {
    const code = await kindOf(task.kind).load();
    const parsed = code.Task.parse(task);
    bench = await Workbench.open(job, options);
    await code.run(bench, parsed).finally(() => bench?.close());
  } catch (error) {
    options.signal.throwIfAborted();
    const cause =
      error instanceof OutOfTime ? "time" : error instanceof LimitExceeded ? "limit" : "machinery";
    ending.push({ fact: "gap", cause, subject: "The job", detail: messageOf(error) });
  }
  return { facts: [...(bench?.facts ?? []), ...ending], artifacts: bench?.artifacts ?? [] };
}

/** Builds and tests an upstream commit ahead of any series. */
export async function warmBase(
  repository: string,
  trusted: string,
  task: Task,
  options: WorkerOptions,
): Promise<void> {
  const { warm, Task: Schema } = await kindOf(task.kind).load();
  if (!warm) return;
  const parsed = Schema.parse(task);
  const subject = { repository, trusted, base: trusted, patches: [] };
  const bench = await Workbench.open({ subject, budgetSeconds: 3600 }, options);
  await warm(bench, parsed).finally(() => bench.close());
}

/** The programs without which this host cannot run the task at all. */
export function missingPrograms(sandbox: Sandbox, { kind, kernel, machine }: Task): string[] {
  const needed =
    kernel && !kindOf(kind).optional ? [...programsFor(kernel), ...machinePrograms(machine)] : [];
  return [...needed, ...(sandbox.mode === "overlay" ? [] : ["rsync"])].filter((one) => !sandbox.has(one));
}
