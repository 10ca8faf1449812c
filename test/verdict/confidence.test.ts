import { expect, it } from "vitest";
import {
  emptyTally,
  fisherOneSided,
  type Ruling,
  ruleOnLongRun,
  ruleOnSweep,
  SIGNIFICANCE,
  SWEEP_PAIRS,
  type Tally,
} from "../../src/verdict/confidence.js";
import { seededRandom } from "../../workers/kunit/hunt.js";

type Rule = (tally: Tally) => Ruling;

const BOUND = 4 ** -SWEEP_PAIRS + SIGNIFICANCE;

/** How often both stages together blame, for these chances of failing on the tip and on the base. */
function simulate(onTip: number, onBase: number, suspects: number) {
  const random = seededRandom(1);
  const stage = (rule: Rule) => {
    const tally = emptyTally();
    for (;;) {
      tally.pairs++;
      if (random() < onTip) tally.suspected++;
      if (random() < onBase) tally.other++;
      const ruling = rule(tally);
      if (ruling !== "continue") return ruling;
    }
  };
  let blamed = 0;
  for (let suspect = 0; suspect < suspects; suspect++) {
    const first = stage(ruleOnSweep);
    if ((first === "flaky" ? stage(ruleOnLongRun) : first) === "confirmed") blamed++;
  }
  return blamed / suspects;
}

/** The exact chance that one stage confirms, by following every tally that it can reach. */
function chanceOfBlame(rule: Rule, rate: number) {
  let open = new Map([[0, 1]]);
  let blame = 0;
  for (let pairs = 1; open.size > 0; pairs++) {
    const next = new Map<number, number>();
    const steps = [
      [0, (1 - rate) ** 2],
      [1, rate * (1 - rate)],
      [100, rate * (1 - rate)],
      [101, rate ** 2],
    ] as const;
    for (const [counts, chance] of open)
      for (const [step, odds] of steps)
        next.set(counts + step, (next.get(counts + step) ?? 0) + chance * odds);
    open = new Map();
    for (const [counts, chance] of next) {
      const ruling = rule({ pairs, suspected: Math.floor(counts / 100), other: counts % 100 });
      if (ruling === "continue") open.set(counts, chance);
      if (ruling === "confirmed") blame += chance;
    }
  }
  return blame;
}

it.each([0.05, 0.3, 0.5, 0.7, 0.95])("keeps a false blame within the bound at a flake rate of %f", (rate) => {
  expect(simulate(rate, rate, 100_000)).toBeLessThanOrEqual(BOUND);
  expect(chanceOfBlame(ruleOnSweep, rate)).toBeLessThanOrEqual(4 ** -SWEEP_PAIRS);
  expect(chanceOfBlame(ruleOnLongRun, rate)).toBeLessThanOrEqual(SIGNIFICANCE);
});

it("always blames a steady failure, and nearly always one that shows every other boot", () => {
  expect(simulate(1, 0, 100)).toBe(1);
  expect(simulate(0.5, 0, 1000)).toBeGreaterThan(0.99);
});

it("computes Fisher's exact test", () => {
  expect(fisherOneSided({ pairs: 4, suspected: 3, other: 1 })).toBeCloseTo(17 / 70, 10);
  expect(fisherOneSided({ pairs: 10, suspected: 10, other: 0 })).toBeCloseTo(1 / 184_756, 12);
});
