import { digest } from "../../../src/model/digest.js";
import type { TimeLimit } from "../../../src/model/evidence.js";
import { endsBoot, mergeObservations, type Observation } from "../../../src/model/observation.js";
import { type TestResult, timedOut } from "../../../src/model/test-result.js";
import { listSome } from "../../../src/model/text.js";
import type { Suite } from "../../engine/suite.js";
import type { Workbench } from "../../workspace/workbench.js";
import type { Guests } from "./guests.js";
import { ProgramRun, type Runs } from "./runner.js";
import { timeLimitFor } from "./time-limits.js";

const MIN_SHARE_SECONDS = 30;

interface Wanted {
  /** As `dir:prog`. */
  program: string;
  changed: boolean;
  onBase: boolean;
}

/** Runs each program once on the base, unless that is remembered, and once on the tip. */
export async function runOnBothSides(
  bench: Workbench,
  guests: Guests,
  wanted: Wanted[],
): ReturnType<Suite["runAll"]> {
  const { runner, settings, seconds, tests } = guests.collection;
  const { name } = tests.collection;
  const own = (settings.timeoutSeconds || Number.POSITIVE_INFINITY) * runner.machine.slowdown;
  const most = Math.floor(Math.min(own, Math.max(MIN_SHARE_SECONDS, seconds / 4)));
  const base = await baseRuns(bench, guests, wanted, most);
  const side = ({ byProgram, failedBoot }: Runs, log: string, programs: string[]): Observation => {
    const failed = failedBoot ? [failedBoot] : [];
    const logs = new Set([...byProgram.values(), ...failed].map((one) => one.log));
    bench.attach(`${log}-${name.replace(/\W/g, "-")}.log`, [...logs].join("\n\n"));
    const kept = [...programs.flatMap((program) => byProgram.get(program) ?? []), ...failed];
    return guests.names.apply(mergeObservations(kept.map(({ observation }) => observation)));
  };
  if (base.failedBoot) return { base: { observation: side(base, "base-console", []), booted: false } };

  /** Programs that were stopped at a limit that proves nothing, each with that limit. */
  const cut = new Map<string, number>();
  const limits = new Map<string, TimeLimit>();
  for (const { program, changed, onBase } of wanted) {
    const before = base.byProgram.get(program);
    if (before && isEndless(before) && !changed) cut.set(program, before.limitSeconds);
    else if (before || !onBase) {
      const passed = resultOf(before)?.status === "pass";
      const known = before ? { passed, seconds: before.observation.seconds } : null;
      const limit = timeLimitFor({ changed, base: known }, { own, most });
      limits.set(program, limit);
      guests.limits.set(program, limit.seconds);
    }
  }
  const tip = await bench.stage(`running ${name}`, () => guests.runAll(bench.tipStep, guests.limits));

  const stopped: Record<string, TimeLimit> = {};
  for (const [program, after] of tip.byProgram) {
    const [before, limit] = [base.byProgram.get(program), limits.get(program)];
    const endlessOnBase = before && isEndless(before);
    if (!isEndless(after)) {
      // What did not finish on the base has no result there, like a new test.
      if (endlessOnBase) base.byProgram.delete(program);
    } else if (endlessOnBase || !limit || limit.proves === "nothing") cut.set(program, after.limitSeconds);
    else {
      stopped[program] = limit;
      guests.limits.set(program, limit.secondsAfterHang);
    }
  }

  for (const [program, limit] of cut) bench.gap("stopped", program, `${limit} s`);
  const unreached = wanted
    .map(({ program }) => program)
    .filter((one) => !cut.has(one) && !tip.byProgram.has(one));
  if (unreached.length > 0 && !tip.failedBoot) bench.gap("no-time", listSome(unreached, 2));
  for (const { program, changed } of wanted) {
    const result = resultOf(tip.byProgram.get(program));
    if (changed && result?.status === "skip")
      bench.gap("skipped", program, result.detail[0]?.replace(/^#? */, ""));
  }
  const compared = [...tip.byProgram.keys()].filter((program) => !cut.has(program));
  return {
    base: { observation: side(base, "base-console", compared) },
    tip: { observation: side(tip, "console", compared), stopped },
  };
}

async function baseRuns(bench: Workbench, guests: Guests, wanted: Wanted[], most: number): Promise<Runs> {
  const { task, runner, kernel, tests } = guests.collection;
  const programs = wanted.flatMap(({ program, onBase }) => (onBase ? program : []));
  // Prerequisites make the base this series' own.
  const isShared = bench.subject.base === bench.subject.trusted;
  const noteFor = (program: string): string =>
    `kselftest-${digest(task.machine, task.rootfs, task.treeRunner, task.noise, runner.machine.slowdown, tests.builder.snapshot.id, program)}.json`;
  const byProgram = new Map<string, ProgramRun>();
  for (const program of isShared ? programs : []) {
    const kept = await bench.store.read(kernel.snapshot.id, noteFor(program), ProgramRun);
    const deservesMoreTime = kept && isEndless(kept) && kept.limitSeconds * 2 <= most;
    if (kept && !deservesMoreTime) byProgram.set(program, kept);
  }
  const limits = new Map(programs.filter((one) => !byProgram.has(one)).map((program) => [program, most]));
  if (limits.size === 0) return { byProgram, failedBoot: null };
  const fresh = await bench.onBase(`running ${tests.collection.name} on the base`, () =>
    guests.runAll(0, limits),
  );
  for (const [program, run] of fresh.byProgram) {
    byProgram.set(program, run);
    // A guest that stopped may be the host's fault, which must not be remembered as the base's.
    if (isShared && !run.observation.incidents.some(endsBoot))
      await bench.store.write(kernel.snapshot.id, noteFor(program), run);
  }
  return { byProgram, failedBoot: fresh.failedBoot };
}

/** The program's own, and not a case's. */
function resultOf(run: ProgramRun | undefined): TestResult | undefined {
  return run?.observation.results.find(({ path }) => path.length === 1);
}

function isEndless(run: ProgramRun): boolean {
  const result = resultOf(run);
  return result !== undefined && timedOut(result);
}
