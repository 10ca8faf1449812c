import type { TimeLimit } from "../../../src/model/evidence.js";
import { mergeObservations, type Observation } from "../../../src/model/observation.js";
import { listSome, plural } from "../../../src/model/text.js";
import type { Counters } from "../../coverage/counters.js";
import { recordCoverage } from "../../coverage/record.js";
import type { Suite } from "../../engine/suite.js";
import type { Workbench } from "../../workspace/workbench.js";
import { isEndless } from "./allowance.js";
import { runOnBase } from "./base-runs.js";
import type { Guests, Measuring } from "./guests.js";
import type { Choice } from "./programs.js";
import { type Runs, resultOf } from "./runner.js";
import { timeLimitFor } from "./time-limits.js";

const MIN_SHARE_SECONDS = 30;

/** `program` is as `dir:prog`. */
type Wanted = Omit<Choice, "covers"> & { onBase: boolean };

/** Runs each program once on the base, unless that is remembered, and once on the tip. */
export async function runOnBothSides(
  bench: Workbench,
  guests: Guests,
  wanted: Wanted[],
): ReturnType<Suite["runAll"]> {
  const { runner, settings, seconds, tests } = guests.collection;
  const { name } = tests.collection;
  const own = (settings.timeoutSeconds || Number.POSITIVE_INFINITY) * runner.slowdown;
  const most = Math.floor(Math.min(own, Math.max(MIN_SHARE_SECONDS, seconds / 4)));
  const base = await runOnBase(
    bench,
    guests,
    wanted.filter(({ onBase }) => onBase),
    most,
  );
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
  for (const { program, changed, onBase, wanted: how } of wanted) {
    const before = base.byProgram.get(program);
    if (before && isEndless(before) && !changed) {
      if (how !== "far") cut.set(program, before.limitSeconds);
    } else if (!onBase || (before && base.affordable.includes(program))) {
      const passed = resultOf(before)?.status === "pass";
      const known = before ? { passed, seconds: before.observation.seconds } : null;
      const limit = timeLimitFor({ changed, base: known }, { own, most });
      limits.set(program, limit);
      guests.limits.set(program, limit.seconds);
    }
  }
  const tip = await bench.stage(`running ${name}`, () => runTip(bench, guests));
  for (const [program, run] of tip.byProgram) guests.seconds.set(program, run.secondsHad);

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
  const crashed = [...new Set([...base.crashedEmulator, ...tip.crashedEmulator])];
  if (crashed.length > 0)
    bench.gap("not-comparable", `The result of ${listSome(crashed, 2)}`, "the emulator crashed");
  const unreached = wanted.filter(
    ({ program }) => !cut.has(program) && !tip.byProgram.has(program) && !crashed.includes(program),
  );
  const near = unreached.flatMap(({ program, wanted: how }) => (how === "far" ? [] : program));
  const far = unreached.length - near.length;
  if (near.length > 0 && !tip.failedBoot) bench.gap("no-time", listSome(near, 2));
  if (far > 0 && !tip.failedBoot)
    bench.gap(
      "excluded",
      `${plural(far, "program")} of ${name}`,
      "far from the change, and slow or failing on the base",
    );
  recordSkips(bench, wanted, tip);
  const compared = [...tip.byProgram.keys()].filter((program) => !cut.has(program));
  return {
    base: { observation: side(base, "base-console", compared) },
    tip: { observation: side(tip, "console", compared), stopped },
  };
}

/** A kernel that gets to no test with its counters is run without. */
async function runTip(bench: Workbench, guests: Guests): Promise<Runs> {
  const { kernel, tests, seconds } = guests.collection;
  const { measured } = kernel;
  const run = (measuring?: Measuring): Promise<Runs> =>
    guests.runAll(bench.tipStep, guests.limits, seconds / 2, measuring);
  if (guests.limits.size === 0) return run();
  const counters: Counters[] = [];
  const runs =
    measured.build && (await run({ build: measured.build, onCounters: (one) => counters.push(one) }));
  const isMeasured = runs && !runs.failedBoot;
  if (isMeasured) guests.measuredOn = measured.build;
  await recordCoverage(bench, tests.collection.name, measured, isMeasured ? counters : []);
  return isMeasured ? runs : run();
}

/** One gap for each reason. Of the programs that are far from the change, only the results tell. */
function recordSkips(bench: Workbench, wanted: Wanted[], tip: Runs): void {
  const byReason = new Map<string, string[]>();
  for (const { program } of wanted.filter((one) => one.wanted !== "far")) {
    const result = resultOf(tip.byProgram.get(program));
    const reason = result?.detail[0]?.replace(/^#? *(SKIP\b[ :-]*)?/, "") ?? "";
    if (result?.status === "skip") byReason.set(reason, [...(byReason.get(reason) ?? []), program]);
  }
  for (const [reason, programs] of byReason) bench.gap("skipped", listSome(programs, 2), reason);
}
