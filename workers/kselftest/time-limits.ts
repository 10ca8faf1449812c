/** An unchanged program that passes on the base hangs once it takes this much longer than there. */
const HANG = { leastSeconds: 20, factor: 10 };
/** No program is stopped sooner than this many times its time on the base. Boots that confirm a hang wait no longer. */
const MARGIN = 3;

export interface TimeLimit {
  seconds: number;
  /** For further boots, once the program has outlasted `seconds`. */
  secondsAfterHang: number;
  /**
   * What it shows when the program is stopped. `slow`: it may have been meant to take that long, as its own
   * `settings` allow. `nothing`: so too, and the base gives no time to compare with.
   */
  proves: "hang" | "slow" | "nothing";
}

/** `own` is the collection's limit for a program, and `most` what the budget affords of it. */
export function timeLimitFor(
  { changed, base }: { changed: boolean; base: { passed: boolean; seconds: number } | null },
  { own, most }: { own: number; most: number },
): TimeLimit {
  const least = Math.ceil(Math.max(HANG.leastSeconds, MARGIN * (base?.seconds ?? 0)));
  const isAsOnBase = base?.passed && !changed;
  const seconds = isAsOnBase
    ? Math.max(least, Math.min(most, Math.ceil(HANG.factor * base.seconds)))
    : Math.max(base?.passed ? least : 0, most);
  const isConclusive = isAsOnBase || seconds >= Math.floor(own);
  return {
    seconds,
    secondsAfterHang: Math.min(seconds, least),
    proves: isConclusive ? "hang" : base?.passed ? "slow" : "nothing",
  };
}
