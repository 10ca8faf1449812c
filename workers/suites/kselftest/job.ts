import { existsSync } from "node:fs";
import { UsageError } from "../../../src/model/errors.js";
import { compilerOf, isClang } from "../../../src/model/kernel.js";
import { listSome } from "../../../src/model/text.js";
import { KselftestTask } from "../../../src/plan/kselftest/task.js";
import { programsFor } from "../../builders/kbuild/make.js";
import { type BuiltCollection, buildCollection } from "../../builders/selftests/collection.js";
import { testSeries } from "../../engine/test.js";
import { machinePrograms, openMachine } from "../../guest/machines.js";
import { now } from "../../workspace/budget.js";
import type { Workbench } from "../../workspace/workbench.js";
import { type CollectionRun, Guests } from "./guests.js";
import { type BootingTask, baseFor, kernelsFor } from "./kernels.js";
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
      bench.compiled(path, ["missing-tool", reason]);
    return bench.gap("missing-tool", "The selftests' build", reason);
  }
  const wanted = collections.filter(({ role, installs, run }) => role === "own" || installs || run);
  const built: BuiltCollection[] = [];
  for (const collection of wanted) built.push(await buildCollection(bench, kernel, collection));
  for (const { name, lacks } of wanted)
    if (lacks) bench.gap("missing-hardware", `The ${name} selftests`, `they need ${lacks}`);
  if (machine) await runAll(bench, { ...task, machine }, built);

  const deadline = now() + bench.budget.remaining() * BUDGET_SHARE_FOR_USERS;
  const unbuilt: string[] = [];
  for (const collection of collections.filter((one) => !wanted.includes(one))) {
    if (now() < deadline) await buildCollection(bench, kernel, collection);
    else unbuilt.push(collection.name);
  }
  if (unbuilt.length > 0)
    bench.gap("no-time", `The build of ${listSome(unbuilt, 3)} with ${kernel.compiler}`);
}

export async function warm(bench: Workbench, { machine, ...task }: KselftestTask): Promise<void> {
  if (machine) await baseFor(bench, { ...task, machine });
}

async function runAll(bench: Workbench, task: BootingTask, built: BuiltCollection[]): Promise<void> {
  const { machine, rootfs, profile } = task;
  const onHost = bench.lacks([...programsFor(task.kernel), ...machinePrograms(machine), "depmod"]);
  if (onHost) return bench.gap("missing-tool", "The selftests", onHost);
  if (rootfs !== null && !existsSync(`${rootfs}/usr/bin`))
    throw new UsageError(`the rootfs of the profile ${profile}, ${rootfs}, has no usr/bin on this worker`);

  const runnable: Pick<CollectionRun, "tests" | "settings">[] = [];
  for (const tests of built) {
    const { name, run: settings } = tests.collection;
    if (!settings) continue;
    const { tree, value } = await tests.builds.tip();
    const lacked = (await lackedTools(tree, settings.tools, rootfs)).join(", ");
    const hasBuilt =
      value.builtFor !== null && (value.failure === null || Object.keys(value.outputs).length > 0);
    if (lacked) bench.gap("missing-tool", `The ${name} selftests`, `they need ${lacked}`);
    else if (hasBuilt) runnable.push({ tests, settings });
    else bench.gap("build-failed", `The ${name} selftests`, "none of them builds");
  }

  const kernelFor = kernelsFor(bench, task);
  for (const [index, run] of runnable.entries()) {
    const kernel = await kernelFor(run.tests.collection);
    const [base, tip] = [await kernel.builds.at({ step: 0 }), await kernel.builds.tip()];
    if (!base.value.ok) return bench.gap("build-failed", "The selftests", "the base does not build");
    if (!tip.value.ok) {
      bench.gap("build-failed", `The ${run.tests.collection.name} selftests`, "the kernel does not build");
      continue;
    }
    const runner = new GuestRunner(
      await openMachine(bench, machine, kernel.snapshot.tree),
      task,
      bench.cores,
    );
    const seconds = bench.budget.remaining() / (runnable.length - index);
    await testSeries(
      bench,
      await selftestSuite(bench, new Guests({ ...run, task, runner, kernel, seconds })),
    );
  }
}
