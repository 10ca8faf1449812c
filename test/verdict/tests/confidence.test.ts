import { expect, it } from "vitest";
import {
  emptyTally,
  ruleOn,
  type Tally,
  withoutBlame,
  withPair,
} from "../../../src/verdict/tests/confidence.js";
import { seededRandom } from "../../../workers/suites/kunit/repeats.js";

const sighting = (shown: boolean) => (shown ? "present" : "absent");

/** The share of each ruling, for these chances of failing on the tip and on the base. */
function simulate(onTip: number, onBase: number, quarantined = false) {
  const random = seededRandom(1);
  const shares = { confirmed: 0, unconfirmed: 0, flaky: 0, both: 0 };
  for (let suspect = 0; suspect < 1000; suspect++) {
    let tally = emptyTally();
    while (!ruleOn(tally, quarantined))
      tally = withPair(tally, sighting(random() < onTip), sighting(random() < onBase));
    shares[ruleOn(tally, quarantined)]++;
  }
  return Object.fromEntries(Object.entries(shares).map(([ruling, count]) => [ruling, count / 1000]));
}

/** The exact chance of blame between like kernels, by following every count of pairs that differ. */
function chanceOfBlame(rate: number) {
  const differs = rate * (1 - rate);
  let open = new Map([[0, 1]]);
  let blame = 0;
  for (let pairs = 1; open.size > 0; pairs++) {
    const next = new Map<number, number>();
    for (const [counts, chance] of open) {
      for (const [step, odds] of [
        [0, 1 - 2 * differs],
        [1, differs],
        [1000, differs],
      ])
        next.set(counts + step, (next.get(counts + step) ?? 0) + chance * odds);
    }
    open = new Map();
    for (const [counts, chance] of next) {
      const [against, inFavour] = [Math.floor(counts / 1000), counts % 1000];
      // As if no pair had failed on both sides, which can only keep the trial going for longer.
      const ruling = ruleOn(
        { pairs, against, inFavour, suspected: against, other: inFavour, untold: 0 },
        false,
      );
      if (!ruling) open.set(counts, chance);
      if (ruling === "confirmed") blame += chance;
    }
  }
  return blame;
}

it.each([0.02, 0.1, 0.3, 0.5, 0.9])(
  "keeps a false blame under 3 in 100,000 at a flake rate of %f",
  (rate) => {
    expect(chanceOfBlame(rate)).toBeGreaterThan(0);
    expect(chanceOfBlame(rate)).toBeLessThanOrEqual(0.000_03);
  },
);

it.each([
  ["every boot", 1, 0],
  ["one boot of five", 0.2, 0],
  ["every boot, where the base flakes in every other", 1, 0.5],
])("blames a failure in %s, in quarantine or not", (_when, onTip, onBase) => {
  expect(simulate(onTip, onBase).confirmed).toBeGreaterThan(0.99);
  expect(simulate(onTip, onBase, true).confirmed).toBeGreaterThan(0.99);
});

it("calls flaky only what flakes on the base", () => {
  expect(simulate(0, 0).unconfirmed).toBe(1);
  expect(simulate(0.02, 0)).toMatchObject({ flaky: 0, both: 0 });
  expect(simulate(0.5, 0.5).flaky).toBeGreaterThan(0.99);
  expect(simulate(1, 1).both).toBe(1);
});

it("asks for more than a sweep to blame a test in quarantine", () => {
  const sweep = (pairs: number): Tally => ({ ...emptyTally(), pairs, suspected: pairs, against: pairs });

  expect([ruleOn(sweep(10), false), ruleOn(sweep(10), true), ruleOn(sweep(16), true)]).toEqual([
    "confirmed",
    null,
    "confirmed",
  ]);
});

it("does not excuse a test that flakes on the base and never passed with the series", () => {
  expect(withoutBlame({ ...emptyTally(), pairs: 10, suspected: 10, other: 5, against: 5 })).toBe(
    "unconfirmed",
  );
});
