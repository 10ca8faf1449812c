import { statfsSync } from "node:fs";
import type { CommandCgroup } from "./cgroup.js";
import { diskUsage } from "./folders.js";
import { type Breach, type Limits, RESERVED_DISK_BYTES } from "./limits.js";
import { type ProcessSample, sampleProcessTree } from "./process-tree.js";

export const SAMPLE_SECONDS = 0.5;
const SAMPLES_PER_DISK_CHECK = 10;

interface Watched {
  pid: number;
  limits: Limits;
  /** Enforces the limits on memory and processes, where there is one. The watchdog removes it when stopped. */
  cgroup?: CommandCgroup | null;
  /** The folder that its writes land in. */
  folder: string | undefined;
  onSample(processes: ProcessSample[]): void;
  onBreach(limit: Breach): void;
}

/**
 * Samples a command until the returned function is called, which may report a last breach. Without a cgroup it
 * can miss a burst between two samples.
 */
export function startWatchdog({ pid, limits, cgroup, folder, onSample, onBreach }: Watched): () => void {
  const report = (breach: Breach | null | undefined): void => void (breach && onBreach(breach));
  const freeAtStart = freeBytes(folder);
  // A build that fails on a full disk must not be taken for a broken patch.
  const shortage = (): Breach | null => (freeBytes(folder) < RESERVED_DISK_BYTES ? "freeSpace" : null);
  let samples = 0;
  let measuring = false;

  const timer = setInterval(async () => {
    const processes = sampleProcessTree(pid);
    report(cgroup ? cgroup.breach() : excess(processes, limits));
    report(shortage());
    onSample(processes);
    // Walking the folder is slow, so it is done seldom unless the disk is filling.
    const due =
      ++samples % SAMPLES_PER_DISK_CHECK === 0 || freeAtStart - freeBytes(folder) > limits.diskBytes;
    if (!folder || measuring || !due) return;
    measuring = true;
    if ((await diskUsage(folder)) > limits.diskBytes) onBreach("diskBytes");
    measuring = false;
  }, SAMPLE_SECONDS * 1000);

  return (): void => {
    clearInterval(timer);
    report(cgroup?.breach() ?? shortage());
    cgroup?.remove();
  };
}

function excess(processes: ProcessSample[], limits: Limits): Breach | null {
  if (processes.length > limits.processes) return "processes";
  const resident = processes.reduce((sum, one) => sum + one.residentBytes, 0);
  return resident > limits.memoryBytes ? "memoryBytes" : null;
}

/** Infinite where it cannot be told. */
function freeBytes(folder: string | undefined): number {
  try {
    const disk = folder ? statfsSync(folder) : null;
    return disk?.blocks ? disk.bavail * disk.bsize : Number.POSITIVE_INFINITY;
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}
