import { existsSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { machine as hostKind } from "node:os";
import { join } from "node:path";
import { digest } from "../../src/model/digest.js";
import type { MachineSpec } from "../../src/model/kernel.js";
import { BUILD_FOLDER, type Tree } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";
import { boot } from "./boot.js";
import type { Machine } from "./machine.js";

export const KVM_DEVICE = "/dev/kvm";
const TRIAL_SECONDS = 10;

/** A kernel that got this far has set up its timers and devices, and found no root or no test to run. */
const BOOTED = /Unable to mount root|No working init|K?TAP version/;

/** /dev/kvm can open and then hang the guest, so only a boot tells. The answer holds until the host restarts. */
export async function kvmWorks(
  bench: Workbench,
  spec: MachineSpec,
  accelerated: Machine,
  kernel: Tree,
): Promise<boolean> {
  if (!existsSync(KVM_DEVICE) || spec.emulator?.program !== `qemu-system-${hostKind()}`) return false;
  const ready = ["test", "-w", KVM_DEVICE, "-a", "-f", `${BUILD_FOLDER}/${spec.image}`];
  if ((await kernel.run(ready, { devices: [KVM_DEVICE] })).status !== 0) return false;

  const file = join(bench.sandbox.cache, `kvm-trial-${digest(spec.emulator)}`);
  const hostBoot = (await readFile("/proc/sys/kernel/random/boot_id", "utf8")).trim();
  const [triedIn, answer] = (await readFile(file, "utf8").catch(() => "")).split(" ");
  if (triedIn === hostBoot) return answer === "true";
  const works = await bench.stage("trying KVM", () => trialBoot(bench, accelerated, kernel));
  await writeFile(file, `${hostBoot} ${works}`);
  return works;
}

async function trialBoot(bench: Workbench, machine: Machine, kernel: Tree): Promise<boolean> {
  let booted = false;
  const watcher = {
    timeoutSeconds: (): number => TRIAL_SECONDS,
    line(text: string): boolean {
      booted ||= BOOTED.test(text);
      return false;
    },
  };
  const listOnly = ["kunit.enable=1", "kunit.action=list"];
  const end = await boot(kernel, machine, listOnly, watcher).catch(() => bench.signal.throwIfAborted());
  return booted && end?.kind === "exited";
}
