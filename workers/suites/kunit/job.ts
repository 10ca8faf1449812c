import { withOptions } from "../../../src/model/kernel.js";
import { KunitTask } from "../../../src/plan/kunit/task.js";
import { describeOptions, unmetOptions } from "../../builders/kbuild/configure.js";
import { kernelBuilder } from "../../builders/kernel.js";
import { buildSeries } from "../../engine/build.js";
import { SeriesBuilds } from "../../engine/series-builds.js";
import { testSeries } from "../../engine/test.js";
import type { Workbench } from "../../workspace/workbench.js";
import { prepareBase } from "./base.js";
import { kunitCommands } from "./reproduce.js";
import { kunitSuite } from "./suite.js";

export const Task = KunitTask;
export const warm = prepareBase;

export async function run(bench: Workbench, task: KunitTask): Promise<void> {
  const base = await prepareBase(bench, task);
  const spec = withOptions(base.spec, task.seriesOptions);
  const targets = [task.machine.target];
  const commandsFor = await kunitCommands(bench.git, bench.subject.base, spec);
  const builder = kernelBuilder(bench, {
    name: "kernel",
    snapshot: base.snapshot,
    goal: { spec, targets },
    baseGoal: { spec: base.spec, targets },
    reproduce: [commandsFor(spec.options)("build")],
  });
  const builds = new SeriesBuilds(bench, builder);
  await buildSeries(bench, builds, { everyPatch: task.buildEveryPatch });
  const { ok, config } = (await builds.tip()).value;
  bench.attach("config", config);
  if (!ok) return bench.gap("build-failed", `The ${task.profile} tests`, "the whole series does not build");

  const unmet = unmetOptions(spec.options, config);
  const dropped = Object.entries(unmet).filter(([name]) => !(name in task.kernel.options));
  if (dropped.length > 0)
    bench.gap("config", `Parts of the ${task.profile} kernel`, describeOptions(Object.fromEntries(dropped)));
  const command = commandsFor(
    Object.fromEntries(Object.entries(spec.options).filter(([name]) => !(name in unmet))),
  );
  bench.record({ fact: "reproduce", commands: [command("run")] });
  await testSeries(bench, await kunitSuite(bench, task, { base, builds, command }));
}
