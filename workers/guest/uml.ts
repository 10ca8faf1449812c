import { basename } from "node:path";
import type { MachineSpec } from "../../src/model/kernel.js";
import type { ProcessSample } from "../sandbox/process-tree.js";
import { BUILD_FOLDER } from "../workspace/tree.js";
import type { Machine } from "./machine.js";

/**
 * UML drops what it prints while a pipe is full, so it prints to a file.
 * The reader gets a session of its own first, as the kernel's process group is killed before all is read.
 */
const THROUGH_FILE = `
console=$(mktemp)
exec 5>>"$console" 6<"$console"
rm "$console"
setsid --wait sh -c "tail --bytes=+1 --follow --sleep-interval=0.02 --pid=$$ <&6 5>&- &"
exec "$@" >&5 2>&5 5>&- 6<&-`;

export function uml(spec: MachineSpec): Machine {
  return {
    slowdown: 1,
    devices: [],
    command: (kernelArguments: string[]): string[] => [
      ...["bash", "-ec", THROUGH_FILE, "uml"],
      `./${BUILD_FOLDER}/${spec.image}`,
      `mem=${spec.memoryMb}M`,
      ...spec.kernelArguments,
      ...kernelArguments,
    ],
    // UML takes the signal for a fault of its own, and panics with a trace of where it was.
    dumpStack(processes: ProcessSample[]): void {
      const kernel = processes.find(({ name }) => name === basename(spec.image));
      try {
        if (kernel) process.kill(kernel.pid, "SIGSEGV");
      } catch {}
    },
  };
}
