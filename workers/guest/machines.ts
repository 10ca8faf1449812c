import type { MachineSpec } from "../../src/model/kernel.js";
import type { MachineKind } from "./machine.js";
import { qemu } from "./qemu.js";
import { uml } from "./uml.js";

const MACHINES: Record<MachineSpec["kind"], MachineKind> = { uml, qemu };

export function machineKind({ kind }: MachineSpec): MachineKind {
  return MACHINES[kind];
}
