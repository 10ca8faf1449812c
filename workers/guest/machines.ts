import type { MachineSpec } from "../../src/model/kernel.js";
import type { Tree } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";
import { hasNestedKvm } from "./host-features.js";
import { kvmWorks } from "./kvm.js";
import type { Machine } from "./machine.js";
import { emulatorOf, qemu } from "./qemu.js";
import { uml } from "./uml.js";

export function machinePrograms(spec: MachineSpec | undefined): string[] {
  return spec?.kind === "qemu" ? [emulatorOf(spec).program] : [];
}

/** `kernel` is a build of the trusted base, for any trial boot. With `nested`, the guest runs guests of its own. */
export async function openMachine(
  bench: Workbench,
  spec: MachineSpec,
  kernel: Tree,
  nested = false,
): Promise<Machine> {
  if (spec.kind === "uml") return uml(spec);
  if (nested && !hasNestedKvm()) return qemu(spec, false);
  return qemu(spec, await kvmWorks(bench, spec, qemu(spec, true), kernel));
}
