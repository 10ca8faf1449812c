import { readdirSync } from "node:fs";
import { SYSTEM_PATH } from "../../../workers/sandbox/programs.js";
import type { Sandbox } from "../../../workers/sandbox/sandbox.js";
import type { Task } from "../../model/job.js";
import { compilerOf } from "../../model/kernel.js";
import type { WorkerInfo } from "../../model/scheduler.js";

/** The programs that differ from worker to worker. */
const TOOLCHAIN = /^(((.+-)?gcc|clang)(-\d+)?|qemu-system-.+)$/;

/** What a worker offers when it can fetch whatever a job needs. */
export const ANY_PROGRAM = "toolchain";

/** The compilers and emulators that a job in this sandbox would find. */
export function installedToolchain(sandbox: Sandbox): string[] {
  const names = `${process.env.PATH}:${SYSTEM_PATH}`.split(":").flatMap((folder) => {
    try {
      return readdirSync(folder).filter((name) => TOOLCHAIN.test(name));
    } catch {
      return [];
    }
  });
  return [...new Set(names)].filter((name) => sandbox.has(name)).sort();
}

/** The compilers and emulators that a task cannot run without. */
export function toolchainFor({ kernel, machine }: Task): string[] {
  return [kernel ? compilerOf(kernel) : "", machine?.emulator?.program ?? ""].filter((name) =>
    TOOLCHAIN.test(name),
  );
}

/** Whether a worker takes the task's profile, and has its compiler and emulator. */
export function canRun({ only, programs }: WorkerInfo, task: Task): boolean {
  if (only.length > 0 && !only.includes(task.profile)) return false;
  return programs.includes(ANY_PROGRAM) || toolchainFor(task).every((name) => programs.includes(name));
}

/** A feature of a worker's processor, as it stands among the worker's programs and a queue's needs. */
export function asFeature(name: string): string {
  return `cpu:${name}`;
}

export function isFeature(need: string): boolean {
  return need.startsWith(asFeature(""));
}
