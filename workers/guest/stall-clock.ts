import type { ProcessSample } from "../sandbox/process-tree.js";
import { SAMPLE_SECONDS } from "../sandbox/watchdog.js";

/**
 * Counts the time that a guest has had since it last made progress: the processor time that it got while
 * busy, and the time that passed while it slept. Waiting for a core costs nothing, so load makes no hang.
 */
export class StallClock {
  seconds = 0;
  #cpuSeconds = new Map<number, number>();

  sample(processes: ProcessSample[]): void {
    const used = processes.reduce(
      (sum, { pid, cpuSeconds }) => sum + cpuSeconds - (this.#cpuSeconds.get(pid) ?? 0),
      0,
    );
    this.#cpuSeconds = new Map(processes.map(({ pid, cpuSeconds }) => [pid, cpuSeconds]));
    this.seconds += processes.every(({ asleep }) => asleep) ? SAMPLE_SECONDS : Math.min(used, SAMPLE_SECONDS);
  }

  reset(): void {
    this.seconds = 0;
  }
}
