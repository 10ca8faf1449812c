import { measureBase, runJob, warmBase } from "../../../workers/run-job.js";
import type { Limits } from "../../../workers/sandbox/limits.js";
import { Sandbox } from "../../../workers/sandbox/sandbox.js";
import { defaultCacheFolder } from "../../../workers/workspace/cache.js";
import { RunMemory } from "../../../workers/workspace/run-memory.js";
import type { CommandLimits } from "../../config/sections/service.js";
import type { BaseCoverage } from "../../model/base-coverage.js";
import type { Evidence } from "../../model/evidence.js";
import type { Job } from "../../model/job.js";
import type { ToolchainChoice } from "../../model/kernel.js";
import type { Measurement, WarmBase } from "../../model/scheduler.js";

/** What a worker builds with. */
export interface Builder {
  run(job: Job, options: { signal: AbortSignal; onStage(stage: string): void }): Promise<Evidence>;
  warm(base: WarmBase, signal: AbortSignal): Promise<void>;
  measure(wanted: Measurement, signal: AbortSignal): Promise<BaseCoverage | null>;
}

/** Gives the path of a repository on this host that has a base and the commits on top of it. */
export type CommitSource = (trusted: string, above: string[], signal: AbortSignal) => Promise<string>;

export function openSandbox(settings: {
  cacheDirectory?: string | undefined;
  sandbox: boolean;
  toolchain?: ToolchainChoice | undefined;
  limits?: CommandLimits;
}): Promise<Sandbox> {
  const { cacheDirectory = defaultCacheFolder(), sandbox: enabled, limits, toolchain } = settings;
  return Sandbox.open(cacheDirectory, { enabled, toolchain, limits: limits ? inSandboxTerms(limits) : {} });
}

function inSandboxTerms({ processes, memory, disk, output }: CommandLimits): Limits {
  return { processes, memoryBytes: memory, diskBytes: disk, outputBytes: output };
}

export function builderFor(sandbox: Sandbox, cacheBytes: number, commits: CommitSource): Builder {
  const host = { sandbox, cacheBytes, runs: new RunMemory() };
  return {
    async run(job, options): Promise<Evidence> {
      const { trusted, base, patches } = job.subject;
      const repository = await commits(
        trusted,
        [base, ...patches.flatMap(({ commit, merged = commit, alone = commit }) => [commit, merged, alone])],
        options.signal,
      );
      return runJob({ ...job, subject: { ...job.subject, repository } }, { ...host, ...options });
    },
    async warm({ commit, tasks }, signal): Promise<void> {
      const repository = await commits(commit, [], signal);
      for (const task of tasks) await warmBase(repository, commit, task, { ...host, signal });
    },
    async measure({ commit, task }, signal): Promise<BaseCoverage | null> {
      return measureBase(await commits(commit, [], signal), commit, task, { ...host, signal });
    },
  };
}
