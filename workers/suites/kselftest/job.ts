import { existsSync } from "node:fs";
import { UsageError } from "../../../src/model/errors.js";
import { compilerOf, isClang, type MachineSpec } from "../../../src/model/kernel.js";
import { listSome } from "../../../src/model/text.js";
import { KselftestTask } from "../../../src/plan/kselftest/task.js";
import { buildBase } from "../../builders/kbuild/build.js";
import { programsFor } from "../../builders/kbuild/make.js";
import { type BuiltCollection, buildCollection } from "../../builders/selftests/collection.js";
import { testSeries } from "../../engine/test.js";
import { machineKind } from "../../guest/machines.js";
import { now } from "../../workspace/budget.js";
import type { Workbench } from "../../workspace/workbench.js";
import { Kernels, kernelGoal } from "./kernels.js";
import { lackedTools } from "./needs.js";
import { GuestRunner } from "./runner.js";
import { selftestSuite } from "./suite.js";

/** The share of the budget for collections that only use a changed file. Their bases count too. */
const BUDGET_SHARE_FOR_USERS = 0.5;

export const Task = KselftestTask;

/** Builds each collection, and runs the chosen programs in the kernel under test. */
export async function run(bench: Workbench, task: KselftestTask): Promise<void> {
  const { kernel, machine, collections } = task;
  const reason = bench.lacks([compilerOf(kernel), "make", "rsync"]);
  // Clang only repeats what gcc builds.
  if (reason && isClang(kernel)) return;
  if (reason) {
    for (const path of collections.flatMap(({ touched }) => touched))
      bench.record({ fact: "file", path, compiled: false, cause: "missing-tool", reason, tests: [] });
    return bench.gap("missing-tool", "The selftests' build", reason);
  }
  const wanted = collections.filter(({ role, installs, run }) => role === "own" || installs || run);
  const built: BuiltCollection[] = [];
  for (const collection of wanted) built.push(await buildCollection(bench, kernel, collection));
  for (const {
    collection: { name, lacks },
  } of built)
    if (lacks) bench.gap("missing-hardware", `The ${name} selftests`, `they need ${lacks}`);
  if (machine) await runAll(bench, { ...task, machine }, await withNeedsMet(bench, task, machine, built));

  const deadline = now() + bench.budget.remaining() * BUDGET_SHARE_FOR_USERS;
  const unbuilt: string[] = [];
  for (const collection of collections.filter((one) => !wanted.includes(one))) {
    if (now() < deadline) await buildCollection(bench, kernel, collection);
    else unbuilt.push(collection.name);
  }
  if (unbuilt.length > 0)
    bench.gap("no-time", `The build of ${listSome(unbuilt, 3)} with ${kernel.compiler}`);
}

export async function warm(bench: Workbench, task: KselftestTask): Promise<void> {
  if (task.machine) await buildBase(bench, kernelGoal(task.kernel, task.machine));
}

async function runAll(
  bench: Workbench,
  task: KselftestTask & { machine: MachineSpec },
  runnable: BuiltCollection[],
): Promise<void> {
  const kernels = new Kernels(bench, task);
  let runner: GuestRunner | undefined;
  for (const [index, tests] of runnable.entries()) {
    const { name, run: settings } = tests.collection;
    const kernel = await kernels.for(tests.collection);
    if (!(await kernel.builds.at({ step: 0 })).value.ok)
      return bench.gap("build-failed", "The selftests", "the base does not build");
    if (!(await kernel.builds.tip()).value.ok)
      bench.gap("build-failed", `The ${name} selftests`, "the kernel does not build");
    else if (settings) {
      runner ??= new GuestRunner(
        await machineKind(task.machine).open(bench, task.machine, kernel.snapshot.tree),
        task,
        bench.cores,
      );
      const seconds = bench.budget.remaining() / (runnable.length - index);
      await testSeries(bench, await selftestSuite(bench, { task, settings, runner, kernel, tests, seconds }));
    }
  }
}

/** Those that can run here. */
async function withNeedsMet(
  bench: Workbench,
  { kernel, rootfs, profile }: KselftestTask,
  machine: MachineSpec,
  built: BuiltCollection[],
): Promise<BuiltCollection[]> {
  const onHost = bench.lacks([...programsFor(kernel), ...machineKind(machine).programs(machine), "depmod"]);
  if (onHost) {
    bench.gap("missing-tool", "The selftests", onHost);
    return [];
  }
  if (rootfs !== null && !existsSync(`${rootfs}/usr/bin`))
    throw new UsageError(`the rootfs of the profile ${profile}, ${rootfs}, has no usr/bin on this worker`);
  const runnable: BuiltCollection[] = [];
  for (const one of built) {
    const { name, run } = one.collection;
    if (!run) continue;
    const {
      tree,
      value: { builtFor, failure, outputs },
    } = await one.builds.tip();
    const lacked = await lackedTools(tree, run.tools, rootfs);
    if (lacked.length > 0)
      bench.gap("missing-tool", `The ${name} selftests`, `they need ${lacked.join(", ")}`);
    else if (builtFor !== null && (failure === null || Object.keys(outputs).length > 0)) runnable.push(one);
    else bench.gap("build-failed", `The ${name} selftests`, "none of them builds");
  }
  return runnable;
}
