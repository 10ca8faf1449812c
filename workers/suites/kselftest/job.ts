import { existsSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../../src/model/errors.js";
import { compilerOf, isClang } from "../../../src/model/kernel.js";
import { listSome } from "../../../src/model/text.js";
import { type Collection, KselftestTask } from "../../../src/plan/kselftest/task.js";
import { programsFor } from "../../builders/kbuild/make.js";
import { buildCollection } from "../../builders/selftests/collection.js";
import { lookHarder } from "../../engine/look-harder.js";
import { machinePrograms } from "../../guest/machines.js";
import { guestRootFor, type Part, SELFTESTS_PART } from "../../toolchain/parts.js";
import { now } from "../../workspace/budget.js";
import type { Workbench } from "../../workspace/workbench.js";
import { failsAlready } from "./already-failing.js";
import { CollectionTests } from "./collection-tests.js";
import { type BootingTask, baseFor } from "./kernels.js";

/** The share of the budget for collections that only use a changed file. Their bases count too. */
const BUDGET_SHARE_FOR_USERS = 0.5;

export { measureBase } from "./measure.js";
export const Task = KselftestTask;

export function programs({ kernel, machine, rootfs }: KselftestTask): Part[] {
  const guest = machine && rootfs === null ? guestRootFor(kernel.arch) : undefined;
  return [SELFTESTS_PART, ...(guest ? [guest] : [])];
}

/** Builds each collection, and runs the chosen programs in the kernel under test. */
export async function run(bench: Workbench, task: KselftestTask): Promise<void> {
  const { kernel, machine } = task;
  const reason = bench.lacks([compilerOf(kernel), "make", "rsync"]);
  // Clang only repeats what gcc builds.
  if (reason && isClang(kernel)) return;
  if (reason) {
    for (const path of task.collections.flatMap(({ touched }) => touched))
      bench.compiled(path, ["missing-tool", reason]);
    return bench.gap("missing-tool", "The selftests' build", reason);
  }
  const collections = task.collections.filter((one) => !isLeftOut(bench, task, one));
  const wanted = collections.filter(({ role, installs, run }) => role === "own" || installs || run);
  const tests =
    machine && canBoot(bench, { ...task, machine }) ? new CollectionTests(bench, { ...task, machine }) : null;
  // A fault in the build is told even if the tests use up the time.
  const prepared = [];
  for (const collection of wanted) {
    const { name, run: settings, lacks } = collection;
    if (tests && settings) prepared.push(await tests.build(collection, settings));
    else await buildCollection(bench, kernel, collection);
    if (lacks) bench.gap("missing-hardware", `The ${name} selftests`, `they need ${lacks}`);
  }
  const runnable = prepared
    .filter((one) => one !== null)
    .sort((a, b) => b.selection.ranked.best - a.selection.ranked.best);
  const sessions = [];
  for (const [index, one] of runnable.entries())
    if (tests && !isLeftOut(bench, task, one.tests.collection))
      sessions.push(await tests.run(one, bench.budget.remaining() / (runnable.length - index)));

  const deadline = now() + bench.budget.remaining() * BUDGET_SHARE_FOR_USERS;
  const unbuilt: string[] = [];
  for (const collection of collections.filter((one) => !wanted.includes(one))) {
    if (now() < deadline) await buildCollection(bench, kernel, collection);
    else unbuilt.push(collection.name);
  }
  if (unbuilt.length > 0)
    bench.gap("no-time", `The build of ${listSome(unbuilt, 3)} with ${kernel.compiler}`);
  await lookHarder(bench, sessions);
}

export async function warm(bench: Workbench, { machine, ...task }: KselftestTask): Promise<void> {
  for (const kernel of Object.keys(task.kernels))
    if (machine) await baseFor(bench, { ...task, machine }, { kernel, options: {} });
}

function isLeftOut(bench: Workbench, task: KselftestTask, collection: Collection): boolean {
  if (!task.sanitizers || !failsAlready(collection, task.collections, bench.failing)) return false;
  const subject = `Under sanitizers, the ${collection.name} selftests`;
  bench.gap("excluded", subject, "the code that they test already fails");
  return true;
}

function canBoot(bench: Workbench, { kernel, machine, rootfs, profile }: BootingTask): boolean {
  const lacked = bench.lacks([...programsFor(kernel), ...machinePrograms(machine), "depmod", "cpio"]);
  if (lacked) bench.gap("missing-tool", "The selftests", lacked);
  else if (rootfs !== null && !existsSync(join(rootfs, "usr/bin")))
    throw new UsageError(`the rootfs of the profile ${profile}, ${rootfs}, has no usr/bin on this worker`);
  return !lacked;
}
