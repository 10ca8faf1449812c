import { readdirSync } from "node:fs";
import { SYSTEM_PATH } from "../../../workers/sandbox/programs.js";
import type { Sandbox } from "../../../workers/sandbox/sandbox.js";
import type { Task } from "../../model/job.js";

/** The programs that differ from worker to worker. */
const TOOLCHAIN = /^((.+-)?gcc|clang|qemu-system-.+)$/;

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
export function toolchainFor(task: Task): string[] {
  if (!("kernel" in task)) return [];
  const { compiler, crossCompile } = task.kernel;
  const emulator = "machine" in task ? task.machine?.emulator?.program : undefined;
  const programs = [compiler === "gcc" ? `${crossCompile}gcc` : compiler, emulator ?? ""];
  return programs.filter((name) => TOOLCHAIN.test(name));
}
