import type { Sighting } from "../../model/evidence.js";

/** Ten against ten, all one way, happens by luck at most once in 4^10 for any fixed flake rate. */
export const SWEEP_PAIRS = 10;

/** Between like kernels, a pair that differs is a coin toss. So many go one way once in 2^16. */
const STREAK = 16;

/**
 * For a base that flakes too: the odds that such pairs go 85 to 15 against the suspected kernel, and not evenly.
 * By Ville's inequality luck reaches odds of N at most once in N, however long the boots go on.
 */
const BIAS = 0.85;
const ODDS = { toBlame: 75_000, toDoubt: 20 };

/** The most pairs, and the most while the boots point at the suspected kernel. */
const MAX_PAIRS = { usual: 60, suspicious: 400 };

/** How often a symptom showed, in pairs of fresh boots of the suspected kernel and of the other. */
export interface Tally {
  pairs: number;
  suspected: number;
  other: number;
  /** Pairs that speak against the suspected kernel, and for it. */
  against: number;
  inFavour: number;
  /** Boots of the other kernel that ended before they could tell. */
  untold: number;
}

/** `flaky` and `both` need the symptom on the other kernel: in some of its boots, or in all. */
export type Ruling = "confirmed" | "unconfirmed" | "flaky" | "both";

export function emptyTally(): Tally {
  return { pairs: 0, suspected: 0, other: 0, against: 0, inFavour: 0, untold: 0 };
}

/** A boot that could not tell never counts against the suspected kernel. */
export function withPair(tally: Tally, suspected: Sighting, other: Sighting): Tally {
  const shown = suspected === "present";
  return {
    pairs: tally.pairs + 1,
    suspected: tally.suspected + Number(shown),
    other: tally.other + Number(other === "present"),
    against: tally.against + Number(shown && other === "absent"),
    inFavour: tally.inFavour + Number(!shown && other !== "absent"),
    untold: tally.untold + Number(other === "unknown"),
  };
}

export function tallyOf(pairs: [Sighting, Sighting][]): Tally {
  return pairs.reduce((tally, [suspected, other]) => withPair(tally, suspected, other), emptyTally());
}

/** Null while further boots can still change it. A quarantined test is not blamed on a sweep alone. */
export function ruleOn(tally: Tally, quarantined: boolean): Ruling | null {
  const { pairs, other, against, inFavour, untold } = tally;
  if (pairs < SWEEP_PAIRS) return null;
  const swept = !quarantined && against === pairs;
  if (swept || (against >= STREAK && inFavour === 0) || oddsOf(tally) >= ODDS.toBlame) return "confirmed";
  const isSettled =
    other + untold === pairs ||
    oddsOf(tally) <= 1 / ODDS.toDoubt ||
    pairs >= (isSuspicious(tally) ? MAX_PAIRS.suspicious : MAX_PAIRS.usual);
  return isSettled ? withoutBlame(tally) : null;
}

/** What is left to say when the boots stop short of blame. */
export function withoutBlame(tally: Tally): Ruling {
  if (tally.other === 0 || isSuspicious(tally)) return "unconfirmed";
  return tally.other + tally.untold === tally.pairs ? "both" : "flaky";
}

export function describeTally(
  { pairs, suspected, other, untold }: Tally,
  unit = "boots",
  sides = ["with the series", "without"],
): string {
  const without =
    untold === pairs ? "and the base stops before it" : `${other} of ${pairs - untold} ${sides[1]}`;
  return `${suspected} of ${pairs} ${unit} ${sides[0]}, ${without}`;
}

function isSuspicious(tally: Tally): boolean {
  return (tally.against > 0 && tally.inFavour === 0) || oddsOf(tally) >= ODDS.toDoubt;
}

function oddsOf({ against, inFavour }: Tally): number {
  return (2 * BIAS) ** against * (2 * (1 - BIAS)) ** inFavour;
}
