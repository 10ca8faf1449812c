import type { MachineSpec } from "../../src/model/kernel.js";
import type { Tree } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";
import { kvmWorks } from "./kvm.js";
import type { Machine } from "./machine.js";
import { emulatorOf, qemu } from "./qemu.js";
import { uml } from "./uml.js";

export function machinePrograms(spec: MachineSpec | undefined): string[] {
  return spec?.kind === "qemu" ? [emulatorOf(spec).program] : [];
}

/** `kernel` is a build of the trusted base, for any trial boot. */
export async function openMachine(bench: Workbench, spec: MachineSpec, kernel: Tree): Promise<Machine> {
  if (spec.kind === "uml") return uml(spec);
  return qemu(spec, await kvmWorks(bench, spec, qemu(spec, true), kernel));
}
