import { setTimeout as sleep } from "node:timers/promises";
import type { ListConfig } from "../../config/schema.js";
import { messageOf } from "../../model/errors.js";
import type { SourceContext } from "../source.js";
import type { Batch } from "./take.js";

/** What a source needs of the list that it follows. */
export interface Followed {
  list: ListConfig;
  take(context: SourceContext, batch: Omit<Batch, "list">): Promise<void>;
}

const BATCH_MESSAGES = 200;
const BATCH_BYTES = 8 * 1024 * 1024;
const FIRST_BACKOFF_SECONDS = 1;
const MAX_BACKOFF_SECONDS = 300;

/** Sleeps, or returns early when the signal aborts, which the caller's loop sees. */
export function pause(seconds: number, signal: AbortSignal): Promise<void> {
  return sleep(Math.min(seconds * 1000, 2 ** 31 - 1), undefined, { signal }).catch(() => {});
}

/** Runs `session` until the signal aborts, again after each failure. It calls `reportHealthy` after each successful poll. */
export async function keepFollowing(
  { signal, log, reportHealth }: SourceContext,
  session: (reportHealthy: () => void) => Promise<void>,
): Promise<void> {
  let backoff = FIRST_BACKOFF_SECONDS;
  const reportHealthy = (): void => {
    backoff = FIRST_BACKOFF_SECONDS;
    reportHealth(null);
  };
  while (!signal.aborted) {
    try {
      await session(reportHealthy);
    } catch (error) {
      if (signal.aborted) return;
      log.warn({ problem: messageOf(error), retryInSeconds: backoff }, "cannot read mail");
      reportHealth(messageOf(error));
      await pause(backoff, signal);
      backoff = Math.min(2 * backoff, MAX_BACKOFF_SECONDS);
    }
  }
}

/** Runs of messages small enough to hold in memory, and to store without holding up the coordinator. */
export function* inBatches<T extends { size: number }>(messages: T[], most = BATCH_MESSAGES): Generator<T[]> {
  let batch: T[] = [];
  let bytes = 0;
  for (const message of messages) {
    if (batch.length >= most || (batch.length > 0 && bytes + message.size > BATCH_BYTES)) {
      yield batch;
      batch = [];
      bytes = 0;
    }
    batch.push(message);
    bytes += message.size;
  }
  if (batch.length > 0) yield batch;
}
