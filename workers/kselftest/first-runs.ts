import { digest } from "../../src/model/digest.js";
import type { KselftestTask } from "../../src/model/jobs/kselftest.js";
import { endsBoot, mergeObservations, type Observation } from "../../src/model/observation.js";
import type { Workbench } from "../workspace/workbench.js";
import { type Guest, ProgramRun, type Runs, timedOut } from "./guest.js";
import type { SelftestRig } from "./rig.js";
import { type TimeLimit, timeLimitFor } from "./time-limits.js";

const LEAST_SHARE_SECONDS = 30;

export interface Wanted {
  /** As `dir:prog`. */
  program: string;
  changed: boolean;
  onBase: boolean;
}

export interface Allowance {
  /** The collection's own limit for a program, stretched for emulation. */
  programSeconds: number;
  /** For all of the collection, confirming included. */
  seconds: number;
}

export interface FirstRuns {
  base: Observation;
  tip: Observation;
  /** Programs that were stopped at a limit that proves nothing, each with that limit. */
  cut: Map<string, number>;
  /** Programs that did not end on the tip, and that are suspects for it. */
  stopped: Map<string, TimeLimit>;
  /** Programs that there was no time to start. */
  unreached: string[];
  /** Set when the base's kernel gets to no program. */
  baseStop: string | null;
}

/** Runs each program once on the base, unless that is remembered, and once on the tip. */
export async function runOnBothSides(
  bench: Workbench,
  rig: SelftestRig,
  input: { task: KselftestTask; tip: Guest; wanted: Wanted[]; allowance: Allowance; testsId: string | null },
): Promise<FirstRuns> {
  const { wanted, allowance } = input;
  const { collection } = rig.tests.builder;
  const most = Math.floor(
    Math.min(allowance.programSeconds, Math.max(LEAST_SHARE_SECONDS, allowance.seconds / 4)),
  );
  const onBase = wanted.filter((one) => one.onBase).map(({ program }) => program);
  const base = await baseRuns(bench, rig, {
    ...input,
    programs: onBase,
    most,
    seconds: allowance.seconds / 2,
  });
  const cut = new Map<string, number>();
  const limits = new Map<string, TimeLimit>();
  for (const { program, changed, onBase } of wanted) {
    const before = base.byProgram.get(program);
    if (before && timedOut(before.observation, program) && !changed) cut.set(program, before.limitSeconds);
    else if (before || !onBase) {
      const passed = before?.observation.results.some(
        ({ name, status }) => name === program && status === "pass",
      );
      const limit = timeLimitFor(
        { changed, base: before ? { passed: !!passed, seconds: before.observation.seconds } : null },
        { own: allowance.programSeconds, most },
      );
      limits.set(program, limit);
      rig.limits.set(program, limit.seconds);
    }
  }
  const baseStop = base.failedBoot && (base.failedBoot.observation.incidents.at(-1)?.summary ?? "no output");
  if (base.failedBoot) bench.attach("base-console.log", base.failedBoot.log);
  const tip = baseStop
    ? { byProgram: new Map<string, ProgramRun>(), failedBoot: null }
    : await bench.stage(`running ${collection}`, () =>
        rig.runner.run(input.tip, rig.limits, allowance.seconds / 2),
      );

  const stopped = new Map<string, TimeLimit>();
  for (const [program, run] of tip.byProgram) {
    const [before, limit] = [base.byProgram.get(program), limits.get(program)];
    const endlessOnBase = before && timedOut(before.observation, program);
    if (!timedOut(run.observation, program)) {
      // What did not finish on the base has no result there, like a new test.
      if (endlessOnBase) base.byProgram.delete(program);
    } else if (endlessOnBase || !limit || limit.proves === "nothing") cut.set(program, run.limitSeconds);
    else {
      stopped.set(program, limit);
      rig.limits.set(program, limit.secondsAfterHang);
    }
  }
  const compared = [...tip.byProgram.keys()].filter((program) => !cut.has(program));
  const side = (runs: Runs, name: string, programs: string[]): Observation => {
    const kept = [...programs.flatMap((program) => runs.byProgram.get(program) ?? []), ...failedBootOf(runs)];
    const logs = new Set([...runs.byProgram.values(), ...failedBootOf(runs)].map(({ log }) => log));
    bench.attach(`${name}-${collection.replace(/\W/g, "-")}.log`, [...logs].join("\n\n"));
    return rig.names.apply(mergeObservations(kept.map(({ observation }) => observation)));
  };
  return {
    base: side(base, "base-console", compared),
    tip: side(tip, "console", compared),
    cut,
    stopped,
    unreached: tip.failedBoot
      ? []
      : wanted.map(({ program }) => program).filter((one) => !cut.has(one) && !tip.byProgram.has(one)),
    baseStop,
  };
}

function failedBootOf({ failedBoot }: Runs): ProgramRun[] {
  return failedBoot ? [failedBoot] : [];
}

/** `testsId` is the snapshot of the base's tests, or null where prerequisites make this base the series' own. */
async function baseRuns(
  bench: Workbench,
  rig: SelftestRig,
  input: { task: KselftestTask; programs: string[]; most: number; seconds: number; testsId: string | null },
): Promise<Runs> {
  const { task, programs, most, testsId } = input;
  const { snapshot } = rig.kernel;
  const noteFor = (program: string): string =>
    `kselftest-${digest(task.machine, task.rootfs, task.treeRunner, task.noise, rig.runner.machine.slowdown, testsId, program)}.json`;
  const byProgram = new Map<string, ProgramRun>();
  for (const program of testsId ? programs : []) {
    const kept = await bench.store.read(snapshot.id, noteFor(program), ProgramRun);
    const deservesMoreTime = kept && timedOut(kept.observation, program) && kept.limitSeconds * 2 <= most;
    if (kept && !deservesMoreTime) byProgram.set(program, kept);
  }
  const limits = new Map(programs.filter((one) => !byProgram.has(one)).map((program) => [program, most]));
  if (limits.size === 0) return { byProgram, failedBoot: null };
  const fresh = await bench.budget.excluding(() =>
    bench.stage(`running ${rig.tests.builder.collection} on the base`, async () => {
      const guest = await rig.guestAt({ step: 0 });
      return guest
        ? rig.runner.run(guest, limits, input.seconds)
        : { byProgram: new Map(), failedBoot: null };
    }),
  );
  for (const [program, run] of fresh.byProgram) {
    byProgram.set(program, run);
    // A guest that stopped may be the host's fault, which must not be remembered as the base's.
    if (testsId && !run.observation.incidents.some(endsBoot))
      await bench.store.write(snapshot.id, noteFor(program), run);
  }
  return { byProgram, failedBoot: fresh.failedBoot };
}
