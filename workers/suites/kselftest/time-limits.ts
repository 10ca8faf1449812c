import type { TimeLimit } from "../../../src/model/evidence.js";

/** An unchanged program that passes on the base hangs once it takes this much longer than there. */
const HANG = { leastSeconds: 20, factor: 10 };
/** No program is stopped sooner than this many times its time on the base. Boots that confirm a hang wait no longer. */
const MARGIN = 3;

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
