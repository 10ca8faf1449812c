import { digest } from "../../../src/model/digest.js";
import { type Target, withOptions } from "../../../src/model/kernel.js";
import type { KunitTask } from "../../../src/plan/kunit/task.js";
import { type BuildState, buildBase } from "../../builders/kbuild/build.js";
import { describeOptions, unmetOptions } from "../../builders/kbuild/configure.js";
import { machineKind } from "../../guest/machines.js";
import type { Snapshot } from "../../workspace/snapshots.js";
import type { Workbench } from "../../workspace/workbench.js";
import { ALL_SUITES } from "./globs.js";
import { KunitRunner } from "./runner.js";
import { SuiteRun } from "./suite-run.js";

export interface KunitBase {
  spec: Target;
  snapshot: Snapshot<BuildState>;
  runner: KunitRunner;
  /** Null when the trusted commit does not build. */
  run: SuiteRun | null;
}

/** The trusted commit built and tested, with the options that the series calls for if it works with them. */
export async function prepareBase(bench: Workbench, task: KunitTask): Promise<KunitBase> {
  const machines = machineKind(task.machine);
  bench.requirePrograms(machines.programs(task.machine));
  const build = (spec: Target): Promise<Snapshot<BuildState>> =>
    buildBase(bench, { spec, targets: [task.machine.target] });
  const plain = await build(task.kernel);
  const runner = new KunitRunner(
    await machines.open(bench, task.machine, plain.tree),
    task.noise,
    bench.cores,
  );

  const added = unmetOptions(task.addedOptions, plain.value.config);
  if (Object.keys(added).length > 0 && plain.value.ok) {
    const spec = withOptions(task.kernel, added);
    const snapshot = await build(spec);
    const run = await runBase(bench, task, runner, snapshot);
    if (run && hasBooted(run)) return { spec, snapshot, runner, run };
    bench.gap(
      "build-failed",
      `The suites that need ${describeOptions(added)}`,
      `the base does not ${run ? "boot" : "build"} with them`,
    );
  }
  return { spec: task.kernel, snapshot: plain, runner, run: await runBase(bench, task, runner, plain) };
}

export function hasBooted({ observation }: SuiteRun): boolean {
  return observation.results.length > 0 || observation.incidents.some(({ group }) => group !== null);
}

async function runBase(
  bench: Workbench,
  task: KunitTask,
  runner: KunitRunner,
  snapshot: Snapshot<BuildState>,
): Promise<SuiteRun | null> {
  if (!snapshot.value.ok) return null;
  const name = `kunit-${digest(task.machine, task.noise)}.json`;
  const kept = await bench.store.read(snapshot.id, name, SuiteRun);
  if (kept) return kept;
  const run = await bench.budget.excluding(() =>
    bench.stage("testing the base", () => runner.run(snapshot.tree, [ALL_SUITES])),
  );
  // A kernel that does not start may be the host's fault, which must not be remembered as the base's.
  if (hasBooted(run)) await bench.store.write(snapshot.id, name, run);
  return run;
}
