import { existsSync } from "node:fs";
import { UsageError } from "../../src/model/errors.js";
import type { JobOf } from "../../src/model/job.js";
import type { Collection, KselftestTask } from "../../src/model/jobs/kselftest.js";
import type { MachineSpec } from "../../src/model/kernel.js";
import { listSome } from "../../src/model/text.js";
import { buildBase } from "../kbuild/build.js";
import { compilerOf, programsFor } from "../kbuild/make.js";
import { SeriesBuilds } from "../kbuild/series-builds.js";
import { noteBrokenBase } from "../kunit/without-base.js";
import { machineKind } from "../machines/machines.js";
import { describeMissing } from "../sandbox/programs.js";
import { now } from "../workspace/budget.js";
import type { Workbench } from "../workspace/workbench.js";
import { type TestsBuild, TestsBuilder } from "./build.js";
import { checkTestBuilds } from "./build-findings.js";
import { type Usage, usagesIn } from "./coverage.js";
import { GuestRunner } from "./guest.js";
import { Kernels, kernelGoal } from "./kernels.js";
import { lackedTools } from "./needs.js";
import { SelftestRig, type Tests } from "./rig.js";
import { runCollection } from "./run-collection.js";
import { affectsSelftests } from "./staleness.js";

/** The share of the budget for collections that only use a changed file. Their bases count too. */
const BUDGET_SHARE_FOR_USERS = 0.5;

interface Built {
  collection: Collection;
  tests: Tests;
  tip: TestsBuild;
  usages: Usage[];
  snapshotId: string;
}

/** Builds each collection patch by patch, and runs the chosen programs in the kernel under test. */
export async function runKselftest(job: JobOf<KselftestTask>, bench: Workbench): Promise<void> {
  const { task, subject } = job;
  const { outcome } = bench;
  const lacked = [compilerOf(task.kernel), "make", "rsync"].filter((program) => !bench.sandbox.has(program));
  if (lacked.length > 0) {
    const reason = describeMissing(lacked);
    // Clang only repeats what gcc builds.
    if (task.kernel.compiler === "clang") return;
    const touched = task.collections.flatMap((collection) => collection.touched);
    outcome.coverage = touched.map((path) => ({ path, compiled: false, reason, tests: [] }));
    return void outcome.notCovered.push(`No selftest was built: ${reason}.`);
  }
  outcome.builds = subject.patches.map(() => "not-built");
  const wanted = task.collections.filter(({ role, installs, run }) => role === "own" || installs || run);
  const built: Built[] = [];
  for (const collection of wanted) built.push(await buildCollection(bench, job, collection));
  for (const one of built) if (one.collection.lacks) noteUnrun(bench, one, one.collection.lacks);
  if (task.machine) await runAll(bench, job, task.machine, built);

  const deadline = now() + bench.budget.remaining() * BUDGET_SHARE_FOR_USERS;
  const unbuilt: string[] = [];
  for (const collection of task.collections.filter((one) => !wanted.includes(one))) {
    if (now() < deadline) await buildCollection(bench, job, collection);
    else unbuilt.push(collection.name);
  }
  if (unbuilt.length > 0) {
    outcome.notCovered.push(
      `There was no time to build ${listSome(unbuilt, 3)} with ${task.kernel.compiler}.`,
    );
  }
}

export async function warmKselftest(bench: Workbench, task: KselftestTask): Promise<void> {
  if (task.machine) await buildBase(bench, kernelGoal(task.kernel, task.machine));
}

async function buildCollection(
  bench: Workbench,
  job: JobOf<KselftestTask>,
  collection: Collection,
): Promise<Built> {
  const { kernel } = job.task;
  const builder = await TestsBuilder.open(bench, kernel, collection);
  const snapshot = await builder.base();
  const builds = new SeriesBuilds(bench, job.subject, {
    snapshot,
    dependsOn: affectsSelftests,
    build: (parent, commit): Promise<TestsBuild> => builder.on(parent, commit),
  });
  await checkTestBuilds(bench, collection, builds, builder.reproduce(collection.installs));
  const tip = await builds.at({ step: builds.tipStep });
  const usages = await usagesIn(bench.git, collection, tip, kernel.arch);
  const present = (path: string): boolean =>
    job.subject.patches.flatMap(({ changes }) => changes).findLast((one) => one.path === path)?.status !==
    "deleted";
  for (const { path, outputs, unbuilt } of usages.filter((usage) => present(usage.path))) {
    if (outputs.length > 0) bench.outcome.coverage.push({ path, compiled: true, tests: [] });
    else if (unbuilt) bench.outcome.coverage.push({ path, compiled: false, reason: unbuilt, tests: [] });
  }
  return { collection, tests: { builder, builds }, tip, usages, snapshotId: snapshot.id };
}

async function runAll(
  bench: Workbench,
  job: JobOf<KselftestTask>,
  machine: MachineSpec,
  built: Built[],
): Promise<void> {
  const { task, subject } = job;
  const runnable = await withNeedsMet(bench, task, machine, built);
  const kernels = new Kernels(bench, subject, { ...task, machine });
  let runner: GuestRunner | undefined;
  for (const [index, { collection, tests, usages, snapshotId }] of runnable.entries()) {
    const kernel = await kernels.for(collection);
    const base = await kernel.builds.at({ step: 0 });
    if (!base.value.ok) {
      const tip = await kernel.builds.at({ step: kernel.builds.tipStep });
      if (tip.value.ok)
        bench.outcome.notCovered.push("No selftest ran, as there is no base to compare with.");
      else noteBrokenBase(bench, base.value);
      return;
    }
    runner ??= new GuestRunner(
      await machineKind(machine).open(bench, machine, kernel.snapshot.tree),
      task,
      bench.cores,
    );
    if (!collection.run) continue;
    await runCollection(bench, {
      job,
      collection,
      settings: collection.run,
      rig: new SelftestRig(runner, kernel, tests, task.kernel.crossCompile),
      usages,
      testsId: subject.base === subject.trusted ? snapshotId : null,
      seconds: bench.budget.remaining() / (runnable.length - index),
    });
  }
}

/** Those that can run here. Each of the others is noted with what it lacks. */
async function withNeedsMet(
  bench: Workbench,
  task: KselftestTask,
  machine: MachineSpec,
  built: Built[],
): Promise<Built[]> {
  const { notCovered } = bench.outcome;
  const missing = [...programsFor(task.kernel), ...machineKind(machine).programs(machine), "depmod"].filter(
    (program) => !bench.sandbox.has(program),
  );
  if (missing.length > 0) {
    notCovered.push(`No selftest ran: ${describeMissing(missing)}.`);
    return [];
  }
  if (task.rootfs !== null && !existsSync(`${task.rootfs}/usr/bin`)) {
    throw new UsageError(
      `the rootfs of the profile ${task.profile}, ${task.rootfs}, has no usr/bin on this worker`,
    );
  }
  const runnable: Built[] = [];
  for (const one of built) {
    const { name, run } = one.collection;
    if (!run) continue;
    const lacked = await lackedTools(one.tip.tree, run.tools, task.rootfs);
    if (lacked.length > 0) noteUnrun(bench, one, lacked.join(", "));
    else if (hasBuilt(one)) runnable.push(one);
    else notCovered.push(`The ${name} selftests are not run, since none of them builds.`);
  }
  return runnable;
}

function hasBuilt({ tip: { value } }: Built): boolean {
  return value.builtFor !== null && (value.failure === null || Object.keys(value.outputs).length > 0);
}

function noteUnrun({ outcome }: Workbench, built: Built, lacked: string): void {
  const state = hasBuilt(built) ? "built and not run" : "neither built nor run";
  outcome.notCovered.push(`The ${built.collection.name} selftests are ${state}: they need ${lacked}.`);
}
