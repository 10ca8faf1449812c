import { readFileSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../src/model/errors.js";
import type { MachineSpec } from "../../src/model/kernel.js";
import { PACKAGE_ROOT } from "../../src/model/package-root.js";
import { BUILD_FOLDER } from "../workspace/tree.js";
import { KVM_DEVICE } from "./kvm.js";
import { type Machine, USERSPACE_MARK, type Userspace } from "./machine.js";

const EMULATION_SLOWDOWN = 4;
/** One thread for all processors does the same work in half the time, and cannot race with the kernel's code patching. */
const EMULATION = "tcg,tb-size=256,thread=single";
/** Emulation makes any long loop one. A real stall still ends as a hang. */
const NO_RCU_STALLS = "rcupdate.rcu_cpu_stall_suppress=1";

/** Gives the emulator an initramfs and the script on standard input, and merges the guest's two outputs. */
const WITH_USERSPACE = readFileSync(join(PACKAGE_ROOT, "assets/start-guest.sh"), "utf8");

export function emulatorOf({ emulator }: MachineSpec): NonNullable<MachineSpec["emulator"]> {
  if (!emulator) throw new UsageError("a machine of the kind qemu needs the key emulator in its profile");
  return emulator;
}

export function qemu(spec: MachineSpec, kvm: boolean): Machine {
  const { program, arguments: board, emulatedCpu } = emulatorOf(spec);
  return {
    slowdown: kvm ? 1 : EMULATION_SLOWDOWN,
    isEmulated: !kvm,
    devices: kvm ? [KVM_DEVICE] : [],
    failsByItself: true,
    command(kernelArguments: string[], userspace?: Userspace): string[] {
      const commandLine = [
        "panic=-1",
        ...(kvm ? [] : [NO_RCU_STALLS]),
        ...spec.kernelArguments,
        ...kernelArguments,
      ];
      const emulator = [
        ...[program, "-nodefaults", "-no-user-config", "-display", "none", "-no-reboot", "-serial", "stdio"],
        ...[...board, "-m", String(spec.memoryMb)],
        ...(kvm ? ["-accel", "kvm", "-cpu", "host"] : ["-accel", EMULATION, "-cpu", emulatedCpu]),
        ...["-kernel", `${BUILD_FOLDER}/${spec.image}`],
      ];
      emulator.push("-append", commandLine.join(" "));
      if (!userspace) return emulator;
      const { root, processors, state } = userspace;
      const settings = [
        join(root.path, "bin/busybox"),
        USERSPACE_MARK,
        state?.action ?? "boot",
        state?.file ?? "",
      ];
      return [
        ...["bash", "-c", WITH_USERSPACE, "start-guest", ...settings, ...emulator],
        ...(processors ? ["-smp", String(processors)] : []),
        ...devicesFor(userspace),
      ];
    },
  };
}

function devicesFor({ root, tests }: Userspace): string[] {
  const share = (tag: string, path: string): string[] => [
    "-fsdev",
    `local,id=${tag},path=${path.replaceAll(",", ",,")},security_model=none,readonly=on,multidevs=remap`,
    "-device",
    `virtio-9p-pci,fsdev=${tag},mount_tag=${tag}`,
  ];
  return [...share("system", root.path), ...share("kernel", BUILD_FOLDER), ...share("tests", tests)];
}
