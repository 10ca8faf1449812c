import type { Target } from "../../../src/model/kernel.js";
import type { Collection } from "../../../src/plan/kselftest/task.js";
import { buildSeries } from "../../engine/build.js";
import type { SeriesBuilds } from "../../engine/series-builds.js";
import type { Workbench } from "../../workspace/workbench.js";
import { type Inputs, TestsBuilder, type TestsState } from "./builder.js";
import { type Usage, usagesIn, whyUnbuilt } from "./coverage.js";
import { recordDroppedLines } from "./dropped-lines.js";

export interface BuiltCollection {
  collection: Collection;
  builder: TestsBuilder;
  builds: SeriesBuilds<TestsState>;
  /** Of its touched files, at the tip. */
  usages: Usage[];
}

/** Builds a collection, at each patch if the series changes it, and records which touched files that compiled. */
export async function buildCollection(
  bench: Workbench,
  target: Target,
  collection: Collection,
  { everyPatch = true, ...inputs }: Inputs & { everyPatch?: boolean } = {},
): Promise<BuiltCollection> {
  const builder = await TestsBuilder.open(bench, target, collection, inputs);
  const builds = await buildSeries(bench, builder, everyPatch && collection.role === "own");
  const tip = await builds.tip();
  const usages = await usagesIn(bench.git, tip, collection.touched);
  const changes = bench.patches.flatMap((patch) => patch.changes);
  for (const usage of usages) {
    const { path, outputs } = usage;
    if (changes.findLast((change) => change.path === path)?.status === "deleted") continue;
    if (outputs.length > 0) {
      bench.compiled(path);
      await recordDroppedLines(bench, tip, usage);
    } else if (/\.([chS]|rs)$/.test(path))
      bench.compiled(path, whyUnbuilt(tip.value, usage, collection.name, target.arch));
  }
  return { collection, builder, builds, usages };
}
