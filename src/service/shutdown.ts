import { setMaxListeners } from "node:events";
import type { Logger } from "pino";

export interface Shutdown {
  /** Take no more work. */
  drain: AbortSignal;
  /** Stop what still runs. */
  stop: AbortSignal;
}

/** SIGTERM drains for a time. Ctrl-C, or a second signal, stops at once; no job is lost either way. */
export function shutdownOnSignals(drainSeconds: number, log: Logger): Shutdown {
  const drain = new AbortController();
  const stop = new AbortController();
  setMaxListeners(0, drain.signal, stop.signal);
  const onSignal = (signal: NodeJS.Signals): void => {
    const graceful = signal === "SIGTERM" && !drain.signal.aborted;
    log.info({ signal }, graceful ? "draining" : "stopping");
    drain.abort();
    if (graceful) setTimeout(() => stop.abort(), drainSeconds * 1000).unref();
    else stop.abort();
  };
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, onSignal);
  return { drain: drain.signal, stop: stop.signal };
}
