import { timedOut } from "../../../src/model/test-result.js";
import type { Choice } from "./programs.js";
import { type ProgramRun, resultOf } from "./runner.js";

type Optional = Exclude<Choice["wanted"], "always">;

/**
 * The seconds for the programs that the series does not change and no rule names: for each, and for all together.
 * Confirming a failure takes 20 runs, so one that takes much longer could not be blamed within a budget.
 */
const ALLOWANCE: Record<Optional, { each: number; all: number }> = {
  near: { each: 150, all: 300 },
  far: { each: 20, all: 120 },
};
/** What is expected of a program that has never run. */
const UNKNOWN_SECONDS = 1;

/** `seconds` is the collection's share of the budget. */
export function allowanceFor(wanted: Optional, seconds: number): { each: number; all: number } {
  const { each, all } = ALLOWANCE[wanted];
  return { each, all: Math.min(all, seconds / 2) };
}

export function isEndless(run: ProgramRun): boolean {
  const result = resultOf(run);
  return result !== undefined && timedOut(result);
}

/** Whether it was stopped well short of this limit: its own was shorter, or the host was busy. */
export function deservesMoreTime(run: ProgramRun | undefined, limit: number): boolean {
  return run !== undefined && isEndless(run) && run.secondsHad * 1.5 <= limit;
}

/** As many of the programs, in their order, as their runs on the base say will fit. `left` is for those with none. */
export function fitting(
  programs: string[],
  onBase: ReadonlyMap<string, ProgramRun>,
  { wanted, seconds }: { wanted: Optional; seconds: number },
): { programs: string[]; left: number } {
  let [room, left] = [seconds, seconds];
  const fit = programs.filter((program) => {
    const run = onBase.get(program);
    const cost = run?.secondsHad ?? UNKNOWN_SECONDS;
    // What fails in this guest tells too little for its time, unless it is near the change.
    const isUseless =
      run && (isEndless(run) || (wanted === "far" && (resultOf(run)?.status ?? "fail") === "fail"));
    if (isUseless || cost > room) return false;
    room -= cost;
    if (run) left -= cost;
    return true;
  });
  return { programs: fit, left };
}
