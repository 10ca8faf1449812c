import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { messageOf } from "../../model/errors.js";
import { type Evidence, failedMachinery } from "../../model/evidence.js";
import type { Job } from "../../model/job.js";
import { RemoteError } from "../../model/remote-error.js";
import type { JobScheduler, Ticket } from "../../model/scheduler.js";
import { loop, WakeUp } from "../loop.js";
import type { Builder } from "./builder.js";

/** Also how soon the build of a cancelled job stops. */
const BEAT_MS = 1000;

/** A worker's hold on a ticket in Redis. */
export interface Lock {
  renew(): Promise<boolean>;
  drop(): Promise<unknown>;
}

interface Assignment {
  job: Job;
  ticket: Ticket;
  lock: Lock;
  leaseMs: number;
  scheduler: JobScheduler;
  builder: Builder;
  log: Logger;
  stop: AbortSignal;
}

/** Runs one claimed job for as long as it is this worker's, and hands over the facts. Never rejects. */
export async function runClaimed(assignment: Assignment): Promise<void> {
  const { job, ticket, lock, scheduler, builder, stop } = assignment;
  const log = assignment.log.child({ job: job.id, profile: job.task.profile });
  const build = new AbortController();
  const ended = new AbortController();
  const halt = (): void => build.abort("the worker is stopping");
  stop.addEventListener("abort", halt);
  if (stop.aborted) halt();

  const staged = new WakeUp();
  let stage: string | null = null;
  const beat = { everyMs: Math.min(BEAT_MS, assignment.leaseMs / 4), signal: ended.signal, log };
  // Two loops, so that neither Redis nor the coordinator being away silences the worker at the other.
  void loop("renewing a lock", beat, async () => {
    if (!(await lock.renew())) build.abort("its lock was lost");
  });
  void loop("reporting progress", { ...beat, wakeUp: staged }, async () => {
    if (!(await scheduler.progress(ticket, stage))) build.abort("it is no longer wanted");
  });
  const onStage = (next: string): void => {
    stage = next;
    staged.wake();
  };

  log.info("job started");
  const startedAt = performance.now();
  try {
    const evidence = await builder.run(job, { signal: build.signal, onStage }).catch((error: unknown) => {
      // Not the job's fault, and the coordinator is not there to hear of it.
      if (error instanceof RemoteError && !error.retry.permanent) build.abort(error.message);
      return failure(error);
    });
    build.signal.throwIfAborted();
    await handOver(assignment, evidence, build.signal);
    log.info({ seconds: Math.round(performance.now() - startedAt) / 1000 }, "job finished");
  } catch (error) {
    log.warn({ reason: messageOf(build.signal.reason ?? error) }, "job stopped");
    // If the coordinator cannot hear this, the lease runs out instead.
    await scheduler.release(ticket).catch(() => {});
  }
  ended.abort();
  stop.removeEventListener("abort", halt);
  // Not awaited: Redis may be away, and the store already has the truth.
  void lock.drop();
}

/** Outlasts a restart of the coordinator, since the work would have to be done again. */
async function handOver(
  { scheduler, ticket }: Assignment,
  evidence: Evidence,
  signal: AbortSignal,
): Promise<void> {
  for (let result = evidence; ; await sleep(BEAT_MS, undefined, { signal })) {
    try {
      return await scheduler.finish(ticket, result);
    } catch (error) {
      if (error instanceof RemoteError && error.retry.permanent) result = failure(error);
    }
  }
}

function failure(error: unknown): Evidence {
  return failedMachinery(`The worker failed: ${messageOf(error)}`);
}
