import { constants } from "node:os";

/** Runs work that cleans up after itself when its signal aborts, then exits as a shell expects after that signal. */
export async function interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  const interrupt = (signal: NodeJS.Signals): void => controller.abort(signal);
  // A second signal ends the process at once; its sandboxes die with it.
  for (const signal of signals) process.once(signal, interrupt);
  try {
    return await work(controller.signal);
  } finally {
    for (const signal of signals) process.off(signal, interrupt);
    if (controller.signal.aborted) {
      console.error("testedby: interrupted");
      process.exit(128 + constants.signals[controller.signal.reason as NodeJS.Signals]);
    }
  }
}
