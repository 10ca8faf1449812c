import { basename } from "node:path";
import type { MachineSpec } from "../../src/model/kernel.js";
import type { ProcessSample } from "../sandbox/process-tree.js";
import { BUILD_FOLDER } from "../workspace/tree.js";
import type { Machine } from "./machine.js";

export function uml(spec: MachineSpec): Machine {
  return {
    slowdown: 1,
    devices: [],
    command: (kernelArguments: string[]): string[] => [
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
