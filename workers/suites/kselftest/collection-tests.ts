import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import { SourceTree } from "../../../src/git/source-tree.js";
import { once } from "../../../src/model/once.js";
import { commitAt } from "../../../src/model/subject.js";
import type { Collection, RunSettings } from "../../../src/plan/kselftest/task.js";
import { exportBtf } from "../../builders/selftests/btf.js";
import { type BuiltCollection, buildCollection } from "../../builders/selftests/collection.js";
import { buildModules } from "../../builders/selftests/modules.js";
import type { Session } from "../../engine/suite.js";
import { testSeries } from "../../engine/test.js";
import type { Userspace } from "../../guest/machine.js";
import { openMachine } from "../../guest/machines.js";
import { SavedGuests } from "../../guest/saved-guests.js";
import { makeSharedFolder } from "../../sandbox/sandbox.js";
import { guestRootFor } from "../../toolchain/parts.js";
import type { Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";
import { type CollectionRun, Guests } from "./guests.js";
import { type BootingTask, type Kernel, kernelsFor } from "./kernels.js";
import { lackedTools } from "./needs.js";
import { GuestRunner } from "./runner.js";
import { type Selection, selectTests } from "./selection.js";
import { TestSources } from "./sources.js";
import { selftestSuite } from "./suite.js";

/** A collection that is built, and that the guest has the tools for. */
export interface Runnable extends Pick<CollectionRun, "settings" | "tests" | "sourcesAt"> {
  selection: Selection;
}

/** Builds and runs those of a job's collections that boot a kernel. */
export class CollectionTests {
  readonly #kernelFor: ReturnType<typeof kernelsFor>;
  readonly #root: Userspace["root"];
  readonly #treeOf = once((commit: string): SourceTree => new SourceTree(this.bench.git, commit));
  readonly #saved = once(
    async (): Promise<SavedGuests> =>
      new SavedGuests(await this.bench.sandbox.makeWritable(join(await this.bench.newFolder(), "guests"))),
  );

  constructor(
    private readonly bench: Workbench,
    private readonly task: BootingTask,
  ) {
    this.#kernelFor = kernelsFor(bench, task);
    const inToolchain = guestRootFor(task.kernel.arch)?.guest?.folder ?? "/";
    this.#root = { path: task.rootfs ?? inToolchain, isOnHost: task.rootfs !== null };
  }

  /** Null when it cannot be run, which a gap then explains. `given` stands in for the series' own selection. */
  async build(collection: Collection, settings: RunSettings, given?: Selection): Promise<Runnable | null> {
    const { bench, task } = this;
    const { name } = collection;
    const sourcesOf = once((commit: string) => new TestSources(this.#treeOf(commit), name, settings));
    const sourcesAt = (step: number): TestSources => sourcesOf(commitAt(bench.subject, step));
    const tip = sourcesAt(bench.tipStep);
    const selection = given ?? (await selectTests({ base: sourcesAt(0), tip }, collection, settings));
    const kernel = settings.btf ? await this.#workingKernel(name, settings) : null;
    if (settings.btf && !kernel) return null;
    const tests = await buildCollection(bench, task.kernel, collection, {
      everyPatch: !task.sanitizers,
      ...(kernel && { btf: exportBtf(bench, kernel) }),
      ...(selection.toBuild && {
        only: { sources: selection.toBuild, at: sourcesOf },
      }),
    });
    const { tree, value } = await tests.builds.tip();
    const lacked = (await lackedTools(tree, settings.tools, this.#root)).join(", ");
    const hasBuilt =
      value.builtFor !== null && (value.failure === null || Object.keys(value.outputs).length > 0);
    if (lacked) bench.gap("missing-tool", `The ${name} selftests`, `they need ${lacked}`);
    else if (hasBuilt) return { settings, tests, sourcesAt, selection };
    else bench.gap("build-failed", `The ${name} selftests`, "none of them builds");
    return null;
  }

  async run(runnable: Runnable, seconds: number): Promise<Session | null> {
    const guests = await this.guests(runnable, seconds);
    if (!guests || (await isUnchanged(guests))) return null;
    return testSeries(this.bench, await selftestSuite(this.bench, guests, runnable.selection));
  }

  /** Null when a kernel does not build. */
  async guests({ settings, tests, sourcesAt }: Runnable, seconds: number): Promise<Guests | null> {
    const { bench, task } = this;
    const kernel = await this.#workingKernel(tests.collection.name, settings);
    if (!kernel) return null;
    const saved = await this.#saved();
    const machine = await openMachine(bench, task.machine, kernel.snapshot.tree, settings.virtualization);
    const runner = new GuestRunner({ machine, root: this.#root, saved, cores: bench.cores }, task, settings);
    const newFolder = async (): Promise<string> =>
      bench.sandbox.makeWritable(await makeSharedFolder(await mkdtemp(join(saved.folder, "tests-"))));
    const bootable = await this.#bootable(kernel, tests, settings);
    return new Guests({ task, settings, runner, kernel, bootable, tests, sourcesAt, newFolder, seconds });
  }

  async #workingKernel(name: string, settings: RunSettings): Promise<Kernel | null> {
    const kernel = await this.#kernelFor(name, settings);
    const [base, tip] = [await kernel.builds.at({ step: 0 }), await kernel.builds.tip()];
    if (base.value.ok && tip.value.ok) return kernel;
    this.bench.gap(
      "build-failed",
      `The ${name} selftests`,
      `the ${base.value.ok ? "kernel" : "base"} does not build`,
    );
    return null;
  }

  async #bootable(
    kernel: Kernel,
    tests: BuiltCollection,
    settings: RunSettings,
  ): Promise<CollectionRun["bootable"]> {
    if (settings.modules.length === 0)
      return async (point, forCoverage): Promise<Tree> =>
        kernel.bootable(forCoverage ?? (await kernel.builds.at(point)));
    const { builds, buildOn } = await buildModules(this.bench, kernel, tests.collection, settings.modules);
    return async (point, forCoverage): Promise<Tree> =>
      (
        await (forCoverage
          ? buildOn(forCoverage, commitAt(this.bench.subject, point.step))
          : builds.at(point))
      ).tree;
  }
}

/** Whether the series changes neither the kernel nor the tests, as when that kernel does not use a touched header. */
async function isUnchanged({ collection: { kernel, tests } }: Guests): Promise<boolean> {
  const isSameKernel = (await kernel.builds.tip()) === (await kernel.builds.at({ step: 0 }));
  return isSameKernel && (await tests.builds.tip()) === (await tests.builds.at({ step: 0 }));
}
