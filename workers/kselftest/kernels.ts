import type { Subject } from "../../src/model/jobs/common.js";
import type { Collection, KselftestTask } from "../../src/model/jobs/kselftest.js";
import {
  type KernelOptions,
  type KernelSpec,
  type MachineSpec,
  parseKernelOptions,
} from "../../src/model/kernel.js";
import { listSome } from "../../src/model/text.js";
import { type Build, type BuildGoal, type BuildState, buildBase } from "../kbuild/build.js";
import { checkBuilds } from "../kbuild/build-findings.js";
import { unmetOptions } from "../kbuild/configure.js";
import { kernelBuilds } from "../kbuild/kernel-builds.js";
import { make, makeVariables } from "../kbuild/make.js";
import type { SeriesBuilds } from "../kbuild/series-builds.js";
import { withOptions } from "../kunit/base.js";
import type { Snapshot } from "../workspace/snapshots.js";
import type { Tree } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";
import { once } from "./once.js";

export interface Kernel {
  snapshot: Snapshot<BuildState>;
  builds: SeriesBuilds;
  /** A build's tree with its modules installed, ready to boot. */
  bootable(build: Build): Promise<Tree>;
}

export function kernelGoal(spec: KernelSpec, machine: MachineSpec): BuildGoal {
  return { spec, targets: [machine.target, "modules"] };
}

/** The kernels that a job's collections run on. Collections that need nothing added share one. */
export class Kernels {
  readonly #bySnapshot = new Map<string, Promise<Kernel>>();

  constructor(
    private readonly bench: Workbench,
    private readonly subject: Subject,
    private readonly task: KselftestTask & { machine: MachineSpec },
  ) {}

  async for({ name, run }: Collection): Promise<Kernel> {
    const { bench, task } = this;
    let goal = kernelGoal(task.kernel, task.machine);
    let snapshot = await buildBase(bench, goal);
    const added = missingFrom(snapshot.value.config, run?.options ?? {});
    if (snapshot.value.ok && Object.keys(added).length > 0) {
      const wider = kernelGoal(withOptions(task.kernel, added), task.machine);
      const built = await buildBase(bench, wider);
      if (built.value.ok) [goal, snapshot] = [wider, built];
      else
        bench.outcome.notCovered.push(
          `The base does not build with the config of ${name}, so it ran without.`,
        );
    }
    const kernel = this.#bySnapshot.get(snapshot.id) ?? this.#build(goal, snapshot);
    this.#bySnapshot.set(snapshot.id, kernel);
    const { builds } = await kernel;
    const { config } = (await builds.at({ step: builds.tipStep })).value;
    const dropped = Object.keys(config ? missingFrom(config, added) : {}).map((option) => `CONFIG_${option}`);
    if (dropped.length > 0)
      bench.outcome.notCovered.push(`Kconfig dropped ${listSome(dropped, 3)} from ${name}'s config.`);
    return kernel;
  }

  async #build(goal: BuildGoal, snapshot: Snapshot<BuildState>): Promise<Kernel> {
    const { bench, subject } = this;
    const builds = kernelBuilds(bench, subject, snapshot, () => goal);
    const testBuilds = bench.outcome.builds;
    const command = `make ${makeVariables(goal.spec).join(" ")}`;
    const reproduce = [`${command} defconfig kselftest-merge`, command];
    await checkBuilds(bench, { builds, everyPatch: false, reproduce });
    bench.outcome.builds = bench.outcome.builds.map((state, index) =>
      state === "not-built" || testBuilds[index] === "broken" ? (testBuilds[index] ?? state) : state,
    );
    bench.attach("config", (await builds.at({ step: builds.tipStep })).value.config);
    return { snapshot, builds, bootable: once((build) => this.#installModules(build, goal.spec)) };
  }

  /** The guest links /lib/modules to `installed`, in the build folder. */
  async #installModules({ tree, value }: Build, spec: KernelSpec): Promise<Tree> {
    const { bench } = this;
    if (!value.config.includes("=m\n")) return tree;
    const install = ["modules_install", "INSTALL_MOD_PATH=installed"];
    return (await bench.derive(tree, tree.commit, (draft) => make(bench, draft, spec, install))).tree;
  }
}

/** What is built in serves as well as a module. */
function missingFrom(config: string, wanted: KernelOptions): KernelOptions {
  const actual = parseKernelOptions(config);
  const unmet = Object.entries(unmetOptions(wanted, config));
  return Object.fromEntries(unmet.filter(([option, value]) => !(value === "m" && actual[option] === "y")));
}
