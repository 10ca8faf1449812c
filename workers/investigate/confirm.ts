import type { Observation } from "../../src/model/observation.js";
import {
  emptyTally,
  type Ruling,
  ruleOn,
  SWEEP_PAIRS,
  type Tally,
  withoutBlame,
  withPair,
} from "../../src/verdict/confidence.js";
import { lookFor, lookForExactly, nameOf, type Symptom } from "../../src/verdict/symptom.js";
import type { Point, Rig } from "./rig.js";

/** For boots past the sweep, unless every one of the suspected kernel has shown the symptom. */
const LONG_RUN_SECONDS = 180;

export interface Trial {
  rig: Rig;
  scope: string;
  /** The kernel that showed the symptoms, and the one that did not. */
  suspected: Point;
  other: Point;
  quarantined: string[];
  secondsLeft(): number;
}

export interface Confirmation {
  symptom: Symptom;
  ruling: Ruling;
  tally: Tally;
}

/**
 * Boots both kernels in turn until luck is ruled out or time is up. Symptoms of one scope share the boots.
 * `isMoot` ends a symptom's trial early. Stopping can only spare a series, so it leaves the bound as it is.
 */
export async function confirm(
  trial: Trial,
  symptoms: Symptom[],
  isMoot: (symptom: Symptom, tally: Tally) => boolean,
): Promise<Confirmation[]> {
  const confirmations: Confirmation[] = [];
  const allowed = trial.secondsLeft() / 2;
  let open = symptoms.map((symptom) => ({ symptom, tally: emptyTally() }));
  let spent = 0;
  while (open.length > 0) {
    const { suspected, other, seconds } = await bootPair(trial);
    spent += seconds;
    const isOutOfTime = (tally: Tally): boolean =>
      trial.secondsLeft() < 2 * seconds ||
      (tally.pairs >= SWEEP_PAIRS &&
        spent > (tally.suspected === tally.pairs ? allowed : Math.min(allowed, LONG_RUN_SECONDS)));
    open = open.flatMap(({ symptom, tally: before }) => {
      const tally = withPair(
        before,
        suspected ? lookFor(symptom, suspected) : "unknown",
        other ? lookForExactly(symptom, other) : "unknown",
      );
      const ruling = ruleOn(tally, trial.quarantined.includes(nameOf(symptom)));
      if (!ruling && !isMoot(symptom, tally) && !isOutOfTime(tally)) return { symptom, tally };
      confirmations.push({ symptom, tally, ruling: ruling ?? withoutBlame(tally) });
      return [];
    });
  }
  return confirmations;
}

async function bootPair({
  rig,
  scope,
  ...points
}: Trial): Promise<{ suspected: Observation | null; other: Observation | null; seconds: number }> {
  const first = rig.observe(points.suspected, scope);
  if (rig.parallel < 2) await first;
  const [suspected, other] = await Promise.all([first, rig.observe(points.other, scope)]);
  const [one, two] = [suspected?.seconds ?? 0, other?.seconds ?? 0];
  return { suspected, other, seconds: rig.parallel < 2 ? one + two : Math.max(one, two) };
}
