import { type MachineSpec, withOptions } from "../../../src/model/kernel.js";
import { once } from "../../../src/model/once.js";
import type { KselftestTask, RunSettings } from "../../../src/plan/kselftest/task.js";
import type { Build } from "../../builders/kbuild/build.js";
import { make, makeVariables } from "../../builders/kbuild/make.js";
import { type BaseKernel, baseKernel, buildKernel, type KernelBuilds } from "../../builders/kernel.js";
import { type MeasuredKernel, withMeasuredKernel } from "../../coverage/measured-kernel.js";
import type { Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";

export type BootingTask = KselftestTask & { machine: MachineSpec };

export interface Kernel extends BaseKernel {
  builds: KernelBuilds;
  measured: MeasuredKernel;
  /** A build's tree with its modules installed, ready to boot. */
  bootable(build: Build): Promise<Tree>;
}

export function baseFor(
  bench: Workbench,
  { kernel, kernels, machine }: BootingTask,
  run: Pick<RunSettings, "kernel" | "options">,
): Promise<BaseKernel> {
  const spec = withOptions(kernel, kernels[run.kernel] ?? {});
  return baseKernel(bench, { spec, targets: [machine.target, "modules"] }, run.options);
}

/** Gives the kernel that a collection runs on. Collections that need nothing added to the same kernel share it. */
export function kernelsFor(
  bench: Workbench,
  task: BootingTask,
): (name: string, run: RunSettings) => Promise<Kernel> {
  const command = `make ${makeVariables(task.kernel).join(" ")}`;
  const reproduce = [`${command} defconfig kselftest-merge`, command];

  /** The guest links /lib/modules to `installed`, in the build folder. */
  async function installModules({ tree, value }: Build): Promise<Tree> {
    if (!value.config.includes("=m\n")) return tree;
    const install = ["modules_install", "INSTALL_MOD_PATH=installed"];
    return (await bench.derive(tree, tree.commit, (draft) => make(bench, draft, task.kernel, install))).tree;
  }
  async function build(base: BaseKernel, collection: string): Promise<Kernel> {
    const building = buildKernel(bench, base, { name: `${collection} selftests'`, reproduce });
    const order = { ...base, channel: "debugfs" as const, isRepeat: task.sanitizers };
    const [builds, measured] = await withMeasuredKernel(bench, building, order);
    return { ...base, builds, measured, bootable: once(installModules) };
  }
  const shared = once(build, ([base]) => base.snapshot.id);
  return async (name, run) => shared(await baseFor(bench, task, run), name);
}
