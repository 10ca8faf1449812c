import type { Observation } from "../../src/model/observation.js";
import {
  emptyTally,
  LONG_PAIRS,
  type Ruling,
  ruleOnLongRun,
  ruleOnSweep,
  type Tally,
} from "../../src/verdict/confidence.js";
import { lookFor, type Symptom } from "../../src/verdict/symptom.js";
import type { Point, Rig } from "./rig.js";

/** The long stage is run only when it should take less than this. */
const LONG_RUN_SECONDS = 180;

export interface Trial {
  rig: Rig;
  scope: string;
  /** The kernel that showed the symptoms, and the one that did not. */
  suspected: Point;
  other: Point;
  secondsLeft(): number;
}

export interface Confirmation {
  symptom: Symptom;
  /**
   * `unknown`: the other kernel never got far enough to tell. `unsettled`: it comes and goes, so far only on the
   * suspected kernel, and there is no time for the long stage.
   */
  ruling: Exclude<Ruling, "continue"> | "unknown" | "unsettled";
  tally: Tally;
}

/** Boots both kernels in turn until luck is ruled out. Symptoms of one scope share the boots. */
export async function confirm(trial: Trial, symptoms: Symptom[]): Promise<Confirmation[]> {
  const sweep = await runStage(trial, symptoms, ruleOnSweep);
  const mixed = sweep.confirmations.filter(({ ruling }) => ruling === "flaky");
  const longRunSeconds = (sweep.secondsPerPair * LONG_PAIRS) / Math.min(2, trial.rig.parallel);
  if (mixed.length === 0) return sweep.confirmations;
  if (longRunSeconds > Math.min(LONG_RUN_SECONDS, trial.secondsLeft() / 2)) {
    return sweep.confirmations.map((one) =>
      one.ruling === "flaky" && one.tally.other === 0 ? { ...one, ruling: "unsettled" } : one,
    );
  }
  const long = await runStage(
    trial,
    mixed.map(({ symptom }) => symptom),
    ruleOnLongRun,
  );
  return [...sweep.confirmations.filter(({ ruling }) => ruling !== "flaky"), ...long.confirmations];
}

async function runStage(
  trial: Trial,
  symptoms: Symptom[],
  rule: (tally: Tally) => Ruling,
): Promise<{ confirmations: Confirmation[]; secondsPerPair: number }> {
  const confirmations: Confirmation[] = [];
  let open = symptoms.map((symptom) => ({ symptom, tally: emptyTally() }));
  let [pairs, seconds] = [0, 0];
  while (open.length > 0) {
    const [suspected, other] = await bootPair(trial);
    pairs++;
    seconds += (suspected?.seconds ?? 0) + (other?.seconds ?? 0);
    open = open.filter(({ symptom, tally }) => {
      const onOther = other ? lookFor(symptom, other) : "unknown";
      tally.pairs++;
      if (suspected && lookFor(symptom, suspected) === "present") tally.suspected++;
      // A boot that could not tell must not count against the suspected kernel.
      if (onOther !== "absent") tally.other++;
      const ruling = rule(tally);
      if (ruling === "continue") return true;
      confirmations.push({
        symptom,
        tally,
        ruling: ruling === "both" && onOther === "unknown" ? "unknown" : ruling,
      });
      return false;
    });
  }
  return { confirmations, secondsPerPair: seconds / pairs };
}

async function bootPair({ rig, scope, suspected, other }: Trial): Promise<(Observation | null)[]> {
  if (rig.parallel > 1) return Promise.all([rig.observe(suspected, scope), rig.observe(other, scope)]);
  return [await rig.observe(suspected, scope), await rig.observe(other, scope)];
}
