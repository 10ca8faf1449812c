import type { ProcessSample } from "../sandbox/process-tree.js";

/** Marks the lines that a guest's programs print, which have a channel apart from the kernel's. */
export const USERSPACE_MARK = "\u001f";

/** What a kernel needs in order to run programs. Folders are as the sandbox sees them. */
export interface Userspace {
  /** One that is on the host must be passed into the sandbox. */
  root: { path: string; isOnHost: boolean };
  tests: string;
  /** A shell script that is the first process. */
  init: string;
  /** In place of the machine's own number. */
  processors?: number | undefined;
  /** A snapshot of the guest from before it has read any of the above. */
  state?: { file: string; action: "save" | "resume" } | undefined;
}

/** A way to boot one profile's kernels on this host. */
export interface Machine {
  /** How many times longer than under UML things take, for the time limits. */
  slowdown: number;
  isEmulated?: boolean;
  /** Host devices that the sandbox must pass in. */
  devices: string[];
  /** The command that boots the tree's kernel with its console on standard output, and reads `init` as input. */
  command(kernelArguments: string[], userspace?: Userspace): string[];
  /** Whether the command fails only when the machine could not be started, whatever the kernel does. */
  failsByItself?: boolean;
  /** Makes a hung kernel print where it is. */
  dumpStack?(processes: ProcessSample[]): void;
}
