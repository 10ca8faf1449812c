import type { Observation } from "../../src/model/observation.js";
import type { Comparison } from "../../src/verdict/compare.js";
import { SWEEP_PAIRS } from "../../src/verdict/confidence.js";
import { groupOf, lookFor, nameOf, type Symptom } from "../../src/verdict/symptom.js";
import type { Rig } from "./rig.js";

/** For each group. It is booted at least once. */
const RERUN_SECONDS = 3;

/**
 * Of the symptoms that both sides show, those that the base does not always have. It may have shown them by luck,
 * so they are no less suspect than any other. A test in quarantine is known to be such.
 */
export async function unsteadyOnBase(
  { rig, quarantined }: { rig: Rig; quarantined: string[] },
  shared: Comparison["shared"],
): Promise<Symptom[]> {
  const unsteady = new Set(shared.filter(({ onTip }) => quarantined.includes(nameOf(onTip))));
  for (const group of new Set(shared.map(({ onBase }) => groupOf(onBase)))) {
    const open = (): Comparison["shared"] =>
      shared.filter((one) => groupOf(one.onBase) === group && !unsteady.has(one));
    const boot = (): Promise<Observation | null> => rig.observe({ step: 0 }, rig.alone(group));
    for (
      let [boots, seconds] = [0, 0];
      open().length > 0 && boots < SWEEP_PAIRS && seconds < RERUN_SECONDS;
    ) {
      const runs = await Promise.all(Array.from({ length: Math.min(2, rig.parallel) }, boot));
      for (const one of open())
        if (runs.some((run) => run && lookFor(one.onBase, run) === "absent")) unsteady.add(one);
      boots += runs.length;
      seconds += Math.max(...runs.map((run) => run?.seconds ?? 0));
    }
  }
  return [...unsteady].map(({ onTip }) => onTip);
}
