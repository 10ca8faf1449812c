import { UsageError } from "../../src/model/errors.js";
import type { MachineSpec } from "../../src/model/kernel.js";
import { BUILD_FOLDER } from "../workspace/tree.js";
import { KVM_DEVICE } from "./kvm.js";
import { type Machine, USERSPACE_MARK, type Userspace } from "./machine.js";

const EMULATION_SLOWDOWN = 4;

/**
 * Makes the kernel's first root from the BusyBox `$0` and the script on standard input. Then runs the emulator,
 * and merges the kernel's console and the programs' port line by line.
 */
const WITH_USERSPACE = `
set -e -o pipefail
boot=$TMPDIR/boot
mkdir -p "$boot/proc" "$boot/scratch"; cp "$0" "$boot/busybox"; cat >"$boot/init"
exec 7>&1 </dev/null
{ "$@" -fsdev "local,id=boot,path=$boot,security_model=none,readonly=on" \\
    -device virtio-9p-pci,fsdev=boot,mount_tag=boot 5>&1 >&6 2>&6 |
  stdbuf -oL sed 's/^/${USERSPACE_MARK}/' >&7; } 6>&1 | stdbuf -oL sed ''`;

const FIRST_ROOT = "root=boot rootfstype=9p rootflags=trans=virtio,cache=loose,msize=512000 ro";

export function emulatorOf({ emulator }: MachineSpec): NonNullable<MachineSpec["emulator"]> {
  if (!emulator) throw new UsageError("a machine of the kind qemu needs the key emulator in its profile");
  return emulator;
}

export function qemu(spec: MachineSpec, kvm: boolean): Machine {
  const { program, arguments: board, emulatedCpu } = emulatorOf(spec);
  return {
    slowdown: kvm ? 1 : EMULATION_SLOWDOWN,
    devices: kvm ? [KVM_DEVICE] : [],
    failsByItself: true,
    command(kernelArguments: string[], userspace?: Userspace): string[] {
      const commandLine = ["panic=-1", ...spec.kernelArguments, ...kernelArguments];
      const emulator = [
        ...[program, "-nodefaults", "-no-user-config", "-display", "none", "-no-reboot", "-serial", "stdio"],
        ...[...board, "-m", String(spec.memoryMb)],
        ...(kvm ? ["-accel", "kvm", "-cpu", "host"] : ["-accel", "tcg,tb-size=256", "-cpu", emulatedCpu]),
        ...["-kernel", `${BUILD_FOLDER}/${spec.image}`],
      ];
      if (!userspace) return [...emulator, "-append", commandLine.join(" ")];
      const append = [...commandLine, FIRST_ROOT, "init=/busybox -- sh /init"].join(" ");
      const busybox = `${userspace.root ?? ""}/bin/busybox`;
      return [
        "bash",
        "-c",
        WITH_USERSPACE,
        busybox,
        ...emulator,
        ...devicesFor(userspace),
        "-append",
        append,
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
  return [
    ...[...share("system", root ?? "/"), ...share("kernel", BUILD_FOLDER), ...share("tests", tests)],
    ...["-device", "virtio-serial-pci", "-chardev", "file,id=tests,path=/dev/fd/5"],
    ...["-device", "virtserialport,chardev=tests"],
  ];
}
