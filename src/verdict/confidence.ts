/** Ten against ten, all one way, happens by luck at most once in 4^10 for any fixed flake rate. */
export const SWEEP_PAIRS = 10;

/** For mixed results: fresh boots, and a one-sided Fisher test. */
export const LONG_PAIRS = 60;
export const SIGNIFICANCE = 0.000_03;

/** How often a symptom showed, in pairs of fresh boots of the suspected kernel and of the other. */
export interface Tally {
  pairs: number;
  suspected: number;
  other: number;
}

export type Ruling = "continue" | "confirmed" | "flaky" | "both" | "neither";

export function emptyTally(): Tally {
  return { pairs: 0, suspected: 0, other: 0 };
}

/** The first stage. `flaky` only means that it is mixed: the long stage may still confirm it. */
export function ruleOnSweep({ pairs, suspected, other }: Tally): Ruling {
  if ((suspected !== 0 && suspected !== pairs) || (other !== 0 && other !== pairs)) return "flaky";
  if (pairs < SWEEP_PAIRS) return "continue";
  if (suspected === 0) return "neither";
  return other === 0 ? "confirmed" : "both";
}

/** The second stage. Giving up early can only spare a series, so it leaves the bound as it is. */
export function ruleOnLongRun(tally: Tally): Ruling {
  const { pairs, suspected, other } = tally;
  if (pairs >= LONG_PAIRS) return fisherOneSided(tally) <= SIGNIFICANCE ? "confirmed" : "flaky";
  const alike = other > 0 && suspected - other <= pairs / 5;
  return pairs >= SWEEP_PAIRS && alike ? "flaky" : "continue";
}

/** The chance that the suspected side gets this many of the sightings, or more, if the sides are alike. */
export function fisherOneSided({ pairs, suspected, other }: Tally): number {
  const sightings = suspected + other;
  let tail = 0;
  for (let count = suspected; count <= Math.min(pairs, sightings); count++) {
    tail += choose(pairs, count) * choose(pairs, sightings - count);
  }
  return tail / choose(2 * pairs, sightings);
}

function choose(from: number, count: number): number {
  let ways = 1;
  for (let taken = 1; taken <= count; taken++) ways = (ways * (from - count + taken)) / taken;
  return ways;
}
