import type { BaseCoverage } from "../../../src/model/base-coverage.js";
import type { KunitTask } from "../../../src/plan/kunit/task.js";
import { FunctionsRun, wholeKernel } from "../../coverage/whole-kernel.js";
import type { Workbench } from "../../workspace/workbench.js";
import { prepareBase } from "./base.js";
import { ALL_SUITES } from "./globs.js";

/** Which functions each suite runs on the trusted commit. */
export async function measureBase(bench: Workbench, task: KunitTask): Promise<BaseCoverage | null> {
  const base = await prepareBase(bench, task);
  const { run: plain, runner } = base;
  const kernel = plain && (await wholeKernel(bench, base, "console"));
  if (!plain || !kernel) return null;
  const functions = new FunctionsRun();
  const { observation } = await bench.onBase("measuring the base's coverage", () =>
    runner.run(kernel.tree, [ALL_SUITES], { listedBy: base.snapshot.tree, onCounters: functions.add }),
  );
  if (!functions.groups.has(null)) return null;
  // One that goes another way with counters says nothing of what it runs without.
  const resultsOf = ({ results }: typeof observation, suite: string): string =>
    results.flatMap(({ path, status }) => (path[0] === suite ? status : [])).join();
  const suites = Object.keys(plain.listing).filter(
    (suite) =>
      functions.groups.has(suite) && resultsOf(observation, suite) === resultsOf(plain.observation, suite),
  );
  return {
    commit: bench.subject.trusted,
    profile: task.profile,
    collection: null,
    kernel: base.snapshot.id,
    tests: suites.map((name) => ({ name, seconds: plain.secondsBySuite[name] ?? 0 })),
    files: await functions.bySource(kernel, base, suites),
  };
}
