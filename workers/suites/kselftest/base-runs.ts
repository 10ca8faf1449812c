import { digest } from "../../../src/model/digest.js";
import { endsBoot } from "../../../src/model/observation.js";
import type { Workbench } from "../../workspace/workbench.js";
import { allowanceFor, deservesMoreTime, fitting } from "./allowance.js";
import type { Guests } from "./guests.js";
import type { Choice } from "./programs.js";
import { ProgramRun, type Runs } from "./runner.js";

const STARVED_FACTOR = 3;

export interface BaseRuns extends Runs {
  /** Those of the programs that there is time for. */
  affordable: string[];
}

/**
 * The base's run of each program, remembered or new, which also tells what works in this guest and how long it takes.
 * `most` is the limit for a program that always runs.
 */
export async function runOnBase(
  bench: Workbench,
  guests: Guests,
  wanted: Pick<Choice, "program" | "wanted">[],
  most: number,
): Promise<BaseRuns> {
  const { task, settings, runner, kernel, tests, seconds } = guests.collection;
  // Prerequisites make the base this series' own.
  const isShared = bench.subject.base === bench.subject.trusted;
  const { setUp, runners, processors } = settings;
  const guest = [
    task.machine,
    task.rootfs,
    task.treeRunner,
    task.noise,
    runner.init,
    runner.slowdown,
    setUp,
    runners,
    processors,
  ];
  const noteFor = (program: string): string =>
    `kselftest-${digest(guest, tests.builder.snapshot.id, program)}.json`;
  const runs: BaseRuns = { byProgram: new Map(), failedBoot: null, crashedEmulator: [], affordable: [] };

  async function run(programs: string[], limit: number, within: number): Promise<void> {
    const limits = new Map(programs.filter((one) => !runs.byProgram.has(one)).map((one) => [one, limit]));
    if (limits.size === 0 || runs.failedBoot) return;
    const fresh = await bench.onBase(`running ${tests.collection.name} on the base`, () =>
      guests.runAll(0, limits, within),
    );
    runs.failedBoot = fresh.failedBoot;
    runs.crashedEmulator.push(...fresh.crashedEmulator);
    for (const [program, one] of fresh.byProgram) {
      runs.byProgram.set(program, one);
      // A guest that stopped may be the host's fault, which must not be remembered as the base's.
      if (isShared && !one.observation.incidents.some(endsBoot))
        await bench.store.write(kernel.snapshot.id, noteFor(program), one);
    }
  }

  for (const kind of ["always", "near", "far"] as const) {
    const programs = wanted.flatMap((one) => (one.wanted === kind ? one.program : []));
    const allowance = kind === "always" ? null : allowanceFor(kind, seconds);
    const limit = Math.min(most, allowance?.each ?? most);
    for (const program of isShared ? programs : []) {
      const kept = await bench.store.read(kernel.snapshot.id, noteFor(program), ProgramRun);
      if (kept && !deservesMoreTime(kept, limit)) runs.byProgram.set(program, kept);
    }
    if (kind === "always" || !allowance) {
      await run(programs, limit, seconds / 2);
      runs.affordable.push(...programs);
      continue;
    }
    const room = { wanted: kind, seconds: allowance.all };
    const hoped = fitting(programs, runs.byProgram, room);
    // A near program that turns out to be endless must not keep the next from being tried.
    await run(hoped.programs, limit, kind === "near" ? allowance.all : hoped.left / runner.parallel);
    if (kind === "near") {
      // A busy host must not keep the change's own test from running.
      const starved = hoped.programs.filter((one) => deservesMoreTime(runs.byProgram.get(one), limit));
      for (const program of starved) runs.byProgram.delete(program);
      await run(starved, limit * STARVED_FACTOR, allowance.all);
    }
    const known = programs.filter((one) => runs.byProgram.has(one));
    runs.affordable.push(...fitting(known, runs.byProgram, room).programs);
  }
  return runs;
}
