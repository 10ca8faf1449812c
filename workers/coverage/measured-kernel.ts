import { changesBetween } from "../../src/git/changes.js";
import { SourceTree } from "../../src/git/source-tree.js";
import { allFinished } from "../../src/model/all-finished.js";
import { affectsKernel, touchedPaths } from "../../src/model/commit.js";
import { commitAt } from "../../src/model/subject.js";
import type { CChange } from "../../src/plan/c-functions.js";
import { isKernelC, kernelChanges } from "../../src/plan/changed-code.js";
import { affectedBy } from "../builders/kbuild/affected.js";
import { askedFor, type Build, type BuildGoal, lastLines } from "../builders/kbuild/build.js";
import type { KernelBuilds } from "../builders/kernel.js";
import { usersOf } from "../workspace/kbuild-records.js";
import type { Workbench } from "../workspace/workbench.js";
import { type Channel, instrument, whyNoCounters } from "./instrument.js";
import { type Chosen, chooseObjects } from "./objects.js";

/** The tip's kernel as it is built for coverage. */
export interface MeasuredKernel extends Chosen {
  goal: BuildGoal;
  changes: Map<string, CChange>;
  /** Null when no file needs counters, or for the reason `unmeasured`. */
  build: Build | null;
  unmeasured: string | null;
  isRepeat: boolean;
}

interface Order {
  goal: BuildGoal;
  channel: Channel;
  /** The trusted commit's kernel. */
  snapshot: Build;
  /** True for a kernel with sanitizers that only repeats a plain one's tests, and is not worth a second link. */
  isRepeat: boolean;
}

/** The series' builds, and beside them its kernel for coverage. */
export async function withMeasuredKernel(
  bench: Workbench,
  building: Promise<KernelBuilds>,
  order: Order,
): Promise<[KernelBuilds, MeasuredKernel]> {
  const tip = async (): Promise<Build> => (await building).tip();
  return allFinished([building, measuredKernel(bench, order, tip)]);
}

/**
 * Builds the tip with counters in the touched files. Where the base's records already show which objects those are,
 * this does not wait for `plainTip`, as a link takes only one core.
 */
async function measuredKernel(
  bench: Workbench,
  { goal, channel, snapshot, isRepeat }: Order,
  plainTip: () => Promise<Build>,
): Promise<MeasuredKernel> {
  const { git, subject } = bench;
  const tip = commitAt(subject, bench.tipStep);
  const trees = { git, base: new SourceTree(git, subject.base), tip: new SourceTree(git, tip) };
  const [changes, stale] = await Promise.all([
    kernelChanges(trees, new Set(touchedPaths(bench.patches))),
    staleSince(bench, snapshot, goal, tip),
  ]);
  const parent = stale ? snapshot : await plainTip();
  const paths = parent.value.ok ? touchedPaths(bench.patches).filter(isKernelC) : [];
  const chosen = await chooseObjects(parent.tree, await usersOf(parent.tree, paths), changes);
  const objects = [...new Set([...chosen.objects.values()].flat())];
  const unmeasured = isRepeat
    ? "its only test kernel has sanitizers"
    : whyNoCounters(goal, parent.value.config, channel);
  const kernel = { ...chosen, goal, changes, build: null, unmeasured, isRepeat };
  if (objects.length === 0 || unmeasured) return kernel;

  const commit = stale ? tip : parent.tree.commit;
  const build = await bench.stage("building for coverage", () =>
    instrument(bench, { goal, channel, parent, commit, objects, stale: stale ?? [] }),
  );
  if (build.value.ok) return { ...kernel, build };
  if ((await plainTip()).value.ok) bench.attach("build-coverage.log", lastLines(build.value.log).join("\n"));
  return { ...kernel, unmeasured: "the kernel does not build with coverage" };
}

/** Null when only make can tell. */
async function staleSince(
  bench: Workbench,
  base: Build,
  goal: BuildGoal,
  tip: string,
): Promise<string[] | null> {
  const { ok, asked } = base.value;
  // Without overlays, builds take turns anyway.
  if (bench.sandbox.mode !== "overlay" || !ok || asked !== askedFor(goal.spec)) return null;
  const changes = (await changesBetween(bench.git, base.tree.commit, tip)).filter(({ path }) =>
    affectsKernel(path),
  );
  // A changed source may start to include another touched file.
  if (changes.length > 1 && changes.some(({ path }) => path.endsWith(".h"))) return null;
  return (await affectedBy(base.tree, changes))?.objects ?? null;
}
