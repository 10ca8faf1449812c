import { LineSplitter } from "../../src/results/lines.js";
import { LimitExceeded } from "../sandbox/limits.js";
import { now } from "../workspace/budget.js";
import type { Tree } from "../workspace/tree.js";
import { EmulatorCrash } from "./emulator-crash.js";
import type { Machine, Userspace } from "./machine.js";
import { StallClock } from "./stall-clock.js";

/** Samples to wait for a hung kernel's trace. */
const SAMPLES_FOR_TRACE = 4;
const KILLED = 137;

export interface BootWatcher {
  /** Returns true for a line that shows progress, such as a result. Mere output does not hold off a hang. */
  line(text: string): boolean;
  /** How long the test now running may take. */
  timeoutSeconds(): number;
  /** Told now and then how much time the guest has had since its last progress. */
  onTime?(seconds: number): void;
  /** Called when the boot is given up, before any trace that the machine then prints. */
  onStall?(): void;
  /** True once there is no time left for the tests still to run. */
  isOverdue?(): boolean;
}

export type BootEnd = { seconds: number } & (
  | { kind: "exited" }
  | { kind: "stalled" | "flooded"; summary: string }
);

/** Boots a tree's kernel in the sandbox and feeds its console to the watcher. */
export async function boot(
  tree: Tree,
  machine: Machine,
  kernelArguments: string[],
  watcher: BootWatcher,
  userspace?: Userspace,
): Promise<BootEnd> {
  const started = now();
  const clock = new StallClock();
  let lastLine = "";
  const lines = new LineSplitter((line) => {
    lastLine = line || lastLine;
    if (watcher.line(line)) clock.reset();
  });
  let overdue = false;
  let stall: { summary: string; samples: number } | undefined;
  try {
    const { status } = await tree.run(machine.command(kernelArguments, userspace), {
      devices: machine.devices,
      ...(userspace && {
        input: userspace.init,
        folders: userspace.root.isOnHost ? [userspace.root.path] : [],
      }),
      onOutput: (chunk) => lines.write(chunk),
      onSample(processes): "stop" | undefined {
        if (stall) return ++stall.samples >= SAMPLES_FOR_TRACE ? "stop" : undefined;
        overdue ||= watcher.isOverdue?.() ?? false;
        if (overdue) return "stop";
        clock.sample(processes);
        watcher.onTime?.(clock.seconds);
        if (clock.seconds < watcher.timeoutSeconds()) return undefined;
        stall = { summary: `no result for ${Math.round(watcher.timeoutSeconds())} s`, samples: 0 };
        watcher.onStall?.();
        machine.dumpStack?.(processes);
        return machine.dumpStack ? undefined : "stop";
      },
    });
    if (overdue) return { kind: "exited", seconds: now() - started };
    if (status === KILLED && !stall)
      throw new Error("the host killed the test machine, perhaps for want of memory");
    if (status !== 0 && !stall && machine.failsByItself) throw new EmulatorCrash(lastLine);
  } catch (error) {
    if (!(error instanceof LimitExceeded && error.limit === "outputBytes")) throw error;
    return { kind: "flooded", summary: `the console never ends: ${error.message}`, seconds: now() - started };
  } finally {
    lines.end();
  }
  const seconds = now() - started;
  return stall ? { kind: "stalled", summary: stall.summary, seconds } : { kind: "exited", seconds };
}
