import { KunitTask } from "../../../src/plan/kunit/task.js";
import { unmetOptions } from "../../builders/kbuild/configure.js";
import { buildKernel, goalWith } from "../../builders/kernel.js";
import { withMeasuredKernel } from "../../coverage/measured-kernel.js";
import { lookHarder } from "../../engine/look-harder.js";
import { testSeries } from "../../engine/test.js";
import type { Workbench } from "../../workspace/workbench.js";
import { prepareBase } from "./base.js";
import { kunitCommands } from "./reproduce.js";
import { kunitSuite } from "./suite.js";

export { measureBase } from "./measure.js";
export const Task = KunitTask;
export const warm = prepareBase;

export async function run(bench: Workbench, task: KunitTask): Promise<void> {
  const { profile: name, seriesOptions: options, buildEveryPatch: everyPatch } = task;
  if (task.rank !== undefined && bench.failing.has(null))
    return bench.gap("excluded", `The ${name} tests`, "the series already fails at boot");
  const base = await prepareBase(bench, task);
  const asked = { ...base.goal.spec.options, ...options };
  const commandsFor = await kunitCommands(bench.git, bench.subject.base, task.kernel);
  const reproduce = [commandsFor(asked)("build")];
  const building = buildKernel(bench, base, { name, options, everyPatch, reproduce }).then(async (builds) => {
    const { tree, value } = await builds.tip();
    // While the kernel for coverage is still being linked.
    if (value.ok) await base.runner.listing(tree);
    return builds;
  });
  const [builds, measured] = await withMeasuredKernel(bench, building, {
    goal: goalWith(base, options),
    channel: "console",
    snapshot: base.snapshot,
    isRepeat: task.sanitizers && task.rank !== undefined,
  });
  const { ok, config } = (await builds.tip()).value;
  if (!ok && (await builds.at({ step: 0 })).value.ok)
    bench.gap("build-failed", `The ${name} tests`, "the whole series does not build");
  if (!ok) return;

  const unmet = unmetOptions(asked, config);
  const command = commandsFor(Object.fromEntries(Object.entries(asked).filter(([one]) => !(one in unmet))));
  bench.record({ fact: "reproduce", commands: [command("run")] });
  const suite = await kunitSuite(bench, task, { base, builds, measured, command });
  await lookHarder(bench, [await testSeries(bench, suite)]);
}
