import { z } from "zod";
import { digest } from "../../../src/model/digest.js";
import { once } from "../../../src/model/once.js";
import type { KunitTask } from "../../../src/plan/kunit/task.js";
import { type BaseKernel, baseKernel } from "../../builders/kernel.js";
import type { Suite } from "../../engine/suite.js";
import { machinePrograms, openMachine } from "../../guest/machines.js";
import type { Workbench } from "../../workspace/workbench.js";
import { ALL_SUITES } from "./globs.js";
import { KunitRunner } from "./runner.js";
import { hasBooted, SuiteRun } from "./suite-run.js";

export interface KunitBase extends BaseKernel {
  runner: KunitRunner;
  steady: NonNullable<Suite["steady"]>;
  /** Null when the trusted commit does not build. */
  run: SuiteRun | null;
}

/** The trusted commit built and tested, with the options that the series calls for if it works with them. */
export async function prepareBase(bench: Workbench, task: KunitTask): Promise<KunitBase> {
  const { kernel, machine, noise, addedOptions, sanitizers } = task;
  bench.requirePrograms(machinePrograms(machine));
  const goal = { spec: kernel, targets: [machine.target] };
  const plain = await baseKernel(bench, goal, {});
  const opened = await openMachine(bench, machine, plain.snapshot.tree);
  const runner = new KunitRunner(opened, noise, bench.cores, sanitizers);
  const note = `kunit-${digest(machine, noise, sanitizers)}.json`;

  const runOn = once(async ({ id, tree }: BaseKernel["snapshot"]): Promise<SuiteRun> => {
    const kept = await bench.store.read(id, note, SuiteRun);
    if (kept) runner.listed.set(tree, kept.listing);
    if (kept) return kept;
    const run = await bench.onBase("testing the base", () => runner.run(tree, [ALL_SUITES]));
    // A kernel that does not start may be the host's fault, which must not be remembered as the base's.
    if (hasBooted(run)) await bench.store.write(id, note, run);
    return run;
  });
  const boots = async (snapshot: BaseKernel["snapshot"]): Promise<boolean> =>
    hasBooted(await runOn(snapshot));
  const base =
    Object.keys(addedOptions).length > 0 ? await baseKernel(bench, goal, addedOptions, boots) : plain;
  const noteOn = (key: string): string => `steady-${digest(note, key)}.json`;
  const steady: KunitBase["steady"] = {
    has: async (key) => (await bench.store.read(base.snapshot.id, noteOn(key), z.boolean())) ?? false,
    add: (key) => bench.store.write(base.snapshot.id, noteOn(key), true),
  };
  return { ...base, runner, steady, run: base.snapshot.value.ok ? await runOn(base.snapshot) : null };
}
