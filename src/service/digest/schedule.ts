import type { DigestEntry } from "../../config/sections/digest.js";

/** Making a format is slow, and the loop asks often. */
const CLOCKS = new Map<string, Intl.DateTimeFormat>();

/** The date in the entry's time zone, such as 2026-03-02, once its time of day has come. Null before that. */
export function dueDay({ at, timeZone }: DigestEntry, now: number): string | null {
  const clock =
    CLOCKS.get(timeZone) ??
    new Intl.DateTimeFormat("en", {
      ...{ timeZone, year: "numeric", month: "2-digit", day: "2-digit" },
      ...{ hour: "2-digit", minute: "2-digit", hourCycle: "h23" },
    });
  CLOCKS.set(timeZone, clock);
  const { year, month, day, hour, minute } = Object.fromEntries(
    clock.formatToParts(now).map(({ type, value }) => [type, value]),
  );
  return `${hour}:${minute}` >= at.padStart(5, "0") ? `${year}-${month}-${day}` : null;
}
