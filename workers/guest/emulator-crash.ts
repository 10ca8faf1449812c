import type { Incident } from "../../src/model/observation.js";

/** The emulator itself ended in an error, which says nothing of the kernel. */
export class EmulatorCrash extends Error {
  constructor(lastLine: string) {
    super(`the emulator failed: ${lastLine}`);
  }
}

/** Emulated processors can run a breakpoint that the kernel's code patching has already taken out. */
export function isEmulatorFault({ lines }: Incident): boolean {
  return lines.some((line) => /\bint3: [\da-f]{4} \[#\d+\]/.test(line));
}
