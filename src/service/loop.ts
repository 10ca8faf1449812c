import type { Logger } from "pino";
import { messageOf } from "../model/errors.js";

/** Wakes the loops that listen to it, so that none waits out its interval when there is work. */
export class WakeUp extends EventTarget {
  wake(): void {
    this.dispatchEvent(new Event("wake"));
  }
}

interface LoopOptions {
  everyMs: number;
  wakeUp?: WakeUp;
  signal: AbortSignal;
  log: Logger;
}

/** Runs `step` now, at each wake-up and after each interval until the signal aborts. A failing step is logged. */
export async function loop(name: string, options: LoopOptions, step: () => unknown): Promise<void> {
  const { everyMs, wakeUp, signal, log } = options;
  let wake = (): void => {};
  const onWakeUp = (): void => wake();
  wakeUp?.addEventListener("wake", onWakeUp);
  signal.addEventListener("abort", onWakeUp);
  let lastProblem: string | null = null;
  while (!signal.aborted) {
    // Made before the step, so that a wake-up during it is not lost.
    const woken = new Promise<void>((resolve) => {
      wake = resolve;
    });
    try {
      await step();
      lastProblem = null;
    } catch (error) {
      const problem = messageOf(error);
      if (problem !== lastProblem && !signal.aborted) log.error({ problem }, `${name} failed`);
      lastProblem = problem;
    }
    const timer = setTimeout(onWakeUp, Math.min(everyMs, 2 ** 31 - 1));
    await woken;
    clearTimeout(timer);
    // Lets I/O in, however often the loop is woken.
    await new Promise(setImmediate);
  }
  signal.removeEventListener("abort", onWakeUp);
  wakeUp?.removeEventListener("wake", onWakeUp);
}

/** Runs work under a signal of its own. On Node 20, `AbortSignal.any` leaks while its sources live. */
export async function withSignal<T>(
  parent: AbortSignal,
  limitMs: number | null,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  parent.throwIfAborted();
  const controller = new AbortController();
  const abort = (): void => controller.abort(parent.reason);
  parent.addEventListener("abort", abort);
  const timer =
    limitMs === null
      ? undefined
      : setTimeout(() => controller.abort(new Error(`no answer within ${limitMs / 1000} s`)), limitMs);
  const aborted = new Promise<never>((_resolve, reject) => {
    controller.signal.addEventListener("abort", () => reject(controller.signal.reason));
  });
  try {
    return await Promise.race([work(controller.signal), aborted]);
  } finally {
    clearTimeout(timer);
    parent.removeEventListener("abort", abort);
  }
}
