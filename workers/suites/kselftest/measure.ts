import type { BaseCoverage } from "../../../src/model/base-coverage.js";
import type { KselftestTask } from "../../../src/plan/kselftest/task.js";
import { hasPassed } from "../../../src/verdict/tests/suite.js";
import { FunctionsRun, wholeKernel } from "../../coverage/whole-kernel.js";
import type { Workbench } from "../../workspace/workbench.js";
import { wholeCollection } from "./whole-collection.js";

/** For each program, and for all. One that takes longer would seldom be chosen. */
const SECONDS = { each: 90, all: 2 * 3600 };

/** Which functions each passing program of the task's one collection runs on the trusted commit. */
export function measureBase(
  bench: Workbench,
  { machine, ...task }: KselftestTask,
): Promise<BaseCoverage | null> {
  return bench.budget.excluding(async () => {
    const whole = machine && (await wholeCollection(bench, { ...task, machine }));
    if (!whole) return null;
    const { guests, programs } = whole;
    const { kernel, tests } = guests.collection;
    const { name: collection } = tests.collection;
    const build = await wholeKernel(bench, kernel, "debugfs");
    if (!build) return null;
    const functions = new FunctionsRun();
    const limits = new Map(programs.map((program) => [program, SECONDS.each]));
    const { byProgram } = await bench.stage(`measuring the coverage of ${collection}`, () =>
      guests.runAll(0, limits, SECONDS.all, { build, onCounters: functions.add }),
    );
    const passed = [...byProgram].filter(
      ([program, { observation }]) =>
        functions.groups.has(program) && hasPassed("kselftest", observation, program),
    );
    if (passed.length === 0) return null;
    return {
      commit: bench.subject.trusted,
      profile: task.profile,
      collection,
      kernel: kernel.snapshot.id,
      tests: passed.map(([program, run]) => ({
        name: program.slice(collection.length + 1),
        seconds: run.secondsHad,
      })),
      files: await functions.bySource(
        build,
        kernel,
        passed.map(([program]) => program),
      ),
    };
  });
}
