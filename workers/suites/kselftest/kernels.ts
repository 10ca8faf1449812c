import { type MachineSpec, type Target, withOptions } from "../../../src/model/kernel.js";
import type { Collection, KselftestTask } from "../../../src/plan/kselftest/task.js";
import { type Build, type BuildGoal, type BuildState, buildBase } from "../../builders/kbuild/build.js";
import { describeOptions, unmetOptions } from "../../builders/kbuild/configure.js";
import { make, makeVariables } from "../../builders/kbuild/make.js";
import { kernelBuilder } from "../../builders/kernel.js";
import { buildSeries } from "../../engine/build.js";
import { SeriesBuilds } from "../../engine/series-builds.js";
import type { Snapshot } from "../../workspace/snapshots.js";
import type { Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";
import { once } from "./once.js";

export interface Kernel {
  snapshot: Snapshot<BuildState>;
  builds: SeriesBuilds<BuildState>;
  /** A build's tree with its modules installed, ready to boot. */
  bootable(build: Build): Promise<Tree>;
}

export function kernelGoal(spec: Target, machine: MachineSpec): BuildGoal {
  return { spec, targets: [machine.target, "modules"] };
}

/** The kernels that a job's collections run on. Collections that need nothing added share one. */
export class Kernels {
  readonly #bySnapshot = new Map<string, Kernel>();

  constructor(
    private readonly bench: Workbench,
    private readonly task: KselftestTask & { machine: MachineSpec },
  ) {}

  async for({ name, run }: Collection): Promise<Kernel> {
    const { bench, task } = this;
    let goal = kernelGoal(task.kernel, task.machine);
    let snapshot = await buildBase(bench, goal);
    const added = unmetOptions(run?.options ?? {}, snapshot.value.config);
    if (snapshot.value.ok && Object.keys(added).length > 0) {
      const wider = kernelGoal(withOptions(task.kernel, added), task.machine);
      const built = await buildBase(bench, wider);
      if (built.value.ok) [goal, snapshot] = [wider, built];
      else
        bench.gap("build-failed", `A kernel with the config of ${name}`, "the base does not build with it");
    }
    const kernel = this.#bySnapshot.get(snapshot.id) ?? (await this.#build(goal, snapshot));
    this.#bySnapshot.set(snapshot.id, kernel);
    const { config } = (await kernel.builds.tip()).value;
    const dropped = describeOptions(config ? unmetOptions(added, config) : {});
    if (dropped) bench.gap("config", `Parts of the kernel for ${name}`, dropped);
    return kernel;
  }

  async #build(goal: BuildGoal, snapshot: Snapshot<BuildState>): Promise<Kernel> {
    const { bench } = this;
    const command = `make ${makeVariables(goal.spec).join(" ")}`;
    const reproduce = [`${command} defconfig kselftest-merge`, command];
    const name = `kernel ${this.#bySnapshot.size + 1}`;
    const builds = new SeriesBuilds(bench, kernelBuilder(bench, { name, snapshot, goal, reproduce }));
    await buildSeries(bench, builds, { everyPatch: false });
    bench.attach("config", (await builds.tip()).value.config);
    return { snapshot, builds, bootable: once((build) => this.#installModules(build, goal.spec)) };
  }

  /** The guest links /lib/modules to `installed`, in the build folder. */
  async #installModules({ tree, value }: Build, spec: Target): Promise<Tree> {
    const { bench } = this;
    if (!value.config.includes("=m\n")) return tree;
    const install = ["modules_install", "INSTALL_MOD_PATH=installed"];
    return (await bench.derive(tree, tree.commit, (draft) => make(bench, draft, spec, install))).tree;
  }
}
