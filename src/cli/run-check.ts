import pLimit from "p-limit";
import { missingPrograms, runJob } from "../../workers/run-job.js";
import { describeMissing } from "../../workers/sandbox/programs.js";
import { Sandbox } from "../../workers/sandbox/sandbox.js";
import { defaultCacheFolder } from "../../workers/workspace/cache.js";
import { RunMemory } from "../../workers/workspace/run-memory.js";
import { borrowTree, isKernelTree } from "../git/repository/repository.js";
import { allFinished } from "../model/all-finished.js";
import { UsageError } from "../model/errors.js";
import { bootsKernel, type Job, type Task } from "../model/job.js";
import type { ToolchainChoice } from "../model/kernel.js";
import type { Outcome } from "../model/outcome.js";
import type { Submission } from "../model/submission.js";
import { type PrepareOptions, prepareRun } from "../pipeline/prepare.js";
import { decide } from "../verdict/decide.js";
import { judge } from "../verdict/judge.js";
import type { Repositories } from "./check-commits.js";
import type { Checked } from "./logs-folder.js";
import { Progress } from "./progress.js";

export interface CheckOptions extends PrepareOptions {
  /** False for `--no-sandbox`. */
  sandbox: boolean;
  toolchain?: ToolchainChoice | undefined;
  signal: AbortSignal;
}

/** The user's tree, and the repository in the cache that borrows its objects. */
export async function openKernelTree(path: string, revision = "HEAD"): Promise<Repositories> {
  const { git, tree } = await borrowTree(defaultCacheFolder(), path);
  const commit = await tree.resolve(revision);
  if (!commit) throw new UsageError(`the tree ${path} has no commit "${revision}"`);
  if (!(await isKernelTree(git, commit))) {
    throw new UsageError(
      `${path} is not a Linux kernel tree: ${revision} has no Kbuild, Kconfig and Makefile at its root`,
    );
  }
  return { git, tree };
}

/** The whole pipeline in this process. */
export async function runCheck(submission: Submission, options: CheckOptions): Promise<Checked> {
  const progress = new Progress();
  try {
    progress.show("series", "applying and planning");
    const { run, jobs } = await prepareRun(submission, options);
    progress.show("series", null);
    const outcomes = jobs.length > 0 ? await runJobs(jobs, options, progress) : [];
    return { run, outcomes, report: decide(run, outcomes) };
  } finally {
    progress.end();
  }
}

/** Refuses a host that cannot run the tasks. */
export async function sandboxFor(
  tasks: Task[],
  { sandbox: enabled, toolchain }: Pick<CheckOptions, "sandbox" | "toolchain">,
): Promise<Sandbox> {
  const sandbox = await Sandbox.open(defaultCacheFolder(), { enabled, toolchain });
  const missing = [...new Set(tasks.flatMap((task) => missingPrograms(sandbox, task)))];
  if (missing.length > 0) throw new UsageError(describeMissing(missing));
  return sandbox;
}

async function runJobs(jobs: Job[], options: CheckOptions, progress: Progress): Promise<Outcome[]> {
  const { signal } = options;
  const tasks = jobs.map(({ task }) => task);
  const sandbox = await sandboxFor(tasks, options);

  // Whole kernels are built one at a time; the lighter jobs fill the cores that linking and booting leave idle.
  const [kernels, others] = [pLimit(1), pLimit(2)];
  const runs = new RunMemory();
  const running = jobs.map((job) =>
    (bootsKernel(job.task) ? kernels : others)(async () => {
      const { profile } = job.task;
      const evidence = await runJob(job, {
        sandbox,
        runs,
        signal,
        onStage: (stage) => progress.show(profile, stage),
      });
      progress.show(profile, null);
      return judge(job, evidence);
    }),
  );
  // After an interruption every job must have cleaned up before the first error gets out.
  return allFinished(running);
}
