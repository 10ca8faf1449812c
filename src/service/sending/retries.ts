import { RemoteError } from "../../model/remote-error.js";

const FIRST_RETRY_SECONDS = 1;
const MAX_RETRY_SECONDS = 1800;
/** About three days of tries. */
const MAX_ATTEMPTS = 150;
/** How long a try that is under way may take to end when the service stops. */
const GRACE_MS = 10_000;

/** Longer than an SMTP server may take. */
export const TRY_LIMIT_MS = 12 * 60_000;

/** When the try after this one is due. */
export function backOff(earlierAttempts: number, minSeconds = 0): number {
  const seconds = Math.min(FIRST_RETRY_SECONDS * 2 ** earlierAttempts, MAX_RETRY_SECONDS);
  return Date.now() + Math.round(1000 * Math.max(seconds, minSeconds));
}

/** Null when it is no use trying again. */
export function retryAt(error: unknown, earlierAttempts: number): number | null {
  const retry = error instanceof RemoteError ? error.retry : null;
  if (retry?.permanent || earlierAttempts + 1 >= MAX_ATTEMPTS) return null;
  return backOff(earlierAttempts, retry?.afterSeconds);
}

/** Aborts a little after `signal` does. */
export function afterGrace(signal: AbortSignal): AbortSignal {
  const cutOff = new AbortController();
  signal.addEventListener("abort", () => setTimeout(() => cutOff.abort(), GRACE_MS).unref());
  return cutOff.signal;
}
