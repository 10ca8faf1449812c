import type { Trial } from "../../src/model/evidence.js";
import { SWEEP_PAIRS, tallyOf } from "../../src/verdict/tests/confidence.js";
import { identityOf, lookFor, lookForExactly, type Symptom } from "../../src/verdict/tests/symptom.js";
import { rulingOn } from "../../src/verdict/tests/trials.js";
import type { Session } from "./suite.js";

/** For boots past the sweep, unless every one of the suspected kernel has shown the symptom. */
const LONG_RUN_SECONDS = 180;
/** The most that a sweep may take once the series is known to fail. A slower one would only hold up the reply. */
const FURTHER_SWEEP_SECONDS = 150;

/**
 * Boots both kernels in turn until luck is ruled out or time is up. Symptoms of one scope share the boots.
 * Stopping early can only spare a series, so it leaves the bound on false blame as it is.
 */
export async function confirm(
  { bench, suite, known }: Session,
  shownBy: Trial["shownBy"],
  scope: string,
  symptoms: Symptom[],
): Promise<void> {
  const facts = known();
  const [shown, other] =
    shownBy === "tip" ? [bench.tipStep, 0] : shownBy === "base" ? [0, bench.tipStep] : [shownBy, shownBy - 1];
  const allowed = bench.budget.remaining() / 2;
  const trials = symptoms.map((symptom) => ({ symptom, pairs: [] as Trial["pairs"] }));
  try {
    for (let [open, spent] = [trials, 0]; open.length > 0; ) {
      const first = suite.run({ step: shown }, scope, "paired");
      if (suite.parallel < 2) await first;
      const [one, two] = await Promise.all([first, suite.run({ step: other }, scope, "paired")]);
      const times = [one?.seconds ?? 0, two?.seconds ?? 0] as const;
      const seconds = suite.parallel < 2 ? times[0] + times[1] : Math.max(...times);
      spent += seconds;
      const isTooSlow = bench.failing.size > 0 && seconds * SWEEP_PAIRS > FURTHER_SWEEP_SECONDS;
      for (const { symptom, pairs } of open)
        pairs.push([one ? lookFor(symptom, one) : "unknown", two ? lookForExactly(symptom, two) : "unknown"]);
      open = open.filter(({ symptom, pairs }) => {
        const tally = tallyOf(pairs);
        const limit = tally.suspected === tally.pairs ? allowed : Math.min(allowed, LONG_RUN_SECONDS);
        // What the base no longer shows cannot be shown to be fixed.
        const isIdle = spent > limit || (shownBy === "base" && tally.suspected === 0);
        const isOver = bench.budget.remaining() < 2 * seconds || (tally.pairs >= SWEEP_PAIRS && isIdle);
        return !isOver && !isTooSlow && !rulingOn(facts, symptom, tally);
      });
    }
  } finally {
    for (const { symptom, pairs } of trials.filter((trial) => trial.pairs.length > 0))
      bench.record({
        fact: "trial",
        suite: facts.suite,
        symptom: identityOf(symptom),
        shownBy,
        scope,
        pairs,
      });
  }
}
