import { messageOf } from "../model/errors.js";
import { RemoteError } from "../model/remote-error.js";
import { pause } from "./intake/follow.js";
import type { SourceContext } from "./source.js";

const MAX_BACK_OFF_SECONDS = 900;
const MAX_PAUSE_SECONDS = 86_400;

/** Looks until the signal aborts. `look` returns the troubles that touch only single changes. */
export async function pollReviews(
  { signal, reportHealth }: SourceContext,
  intervalSeconds: number,
  look: () => Promise<string[]>,
): Promise<void> {
  let failures = 0;
  while (!signal.aborted) {
    let wait = intervalSeconds;
    try {
      reportHealth((await look())[0] ?? null);
      failures = 0;
    } catch (error) {
      if (signal.aborted) return;
      reportHealth(messageOf(error));
      const asked = error instanceof RemoteError && !error.retry.permanent ? error.retry.afterSeconds : 0;
      const backOff = Math.min(intervalSeconds * 2 ** failures++, MAX_BACK_OFF_SECONDS);
      wait = Math.max(wait, backOff, Math.min(asked ?? 0, MAX_PAUSE_SECONDS));
    }
    await pause(wait, signal);
  }
}

/** One change that cannot be fetched must not hold up those after it. */
export async function takeEach<Item>(
  items: Item[],
  name: (item: Item) => string,
  take: (item: Item) => Promise<void>,
  signal: AbortSignal,
): Promise<string[]> {
  const problems: string[] = [];
  for (const item of items) {
    signal.throwIfAborted();
    await take(item).catch((error: unknown) => problems.push(`${name(item)}: ${messageOf(error)}`));
  }
  signal.throwIfAborted();
  return problems;
}
