import { randomUUID } from "node:crypto";
import { Worker } from "bullmq";
import type { Redis } from "ioredis";
import type { Logger } from "pino";
import type { Job } from "../../model/job.js";
import { type JobScheduler, Ticket, type WorkerInfo } from "../../model/scheduler.js";
import { loop, WakeUp, withSignal } from "../loop.js";
import { QUEUE_PREFIX, WAKE_CHANNEL } from "../queue/redis.js";
import type { Builder } from "./builder.js";
import { type Lock, runClaimed } from "./run-claimed.js";
import { Warmer } from "./warmer.js";

/** Only a fallback: the coordinator wakes its workers through Redis. */
const POLL_MS = 2000;

export interface WorkerOptions {
  info: WorkerInfo;
  scheduler: JobScheduler;
  redis: Redis;
  builder: Builder;
  log: Logger;
  /** Take no more jobs. */
  drain: AbortSignal;
  /** Stop the running jobs and hand them back. */
  stop: AbortSignal;
}

/** Takes jobs as slots come free, and resolves once drained. */
export async function runWorker(options: WorkerOptions): Promise<void> {
  const { info, scheduler, redis, log, drain } = options;
  const wakeUp = new WakeUp();
  const warmer = new Warmer(options, () => wakeUp.wake());
  const consumers = new Map<string, Worker>();
  const running = new Set<Promise<void>>();
  const subscriber = redis.duplicate({ lazyConnect: false });
  subscriber.on("error", () => {}).on("message", () => wakeUp.wake());
  await subscriber.subscribe(WAKE_CHANNEL);

  async function takeFrom(queue: string, leaseMs: number): Promise<boolean> {
    const consumer = consumers.get(queue) ?? (await openConsumer(queue, redis, leaseMs));
    consumers.set(queue, consumer);
    const token = randomUUID();
    const taken = await consumer.getNextJob(token, { block: false });
    if (!taken) return false;
    const lock: Lock = {
      renew: async () => (await taken.extendLock(token, leaseMs)) > 0,
      // A ticket that Redis has lost needs no removing.
      drop: () => taken.moveToCompleted(null, token, false).catch(() => {}),
    };
    // The coordinator replaces a ticket that is dropped while its job still waits.
    const ticket = drain.aborted ? undefined : Ticket.safeParse(taken.data).data;
    let job: Job | null = null;
    try {
      if (ticket) job = await scheduler.claim(ticket, info.name);
    } finally {
      if (!job) await lock.drop();
    }
    if (!ticket || !job) return true;
    warmer.makeWayFor(job.subject.trusted);
    const task = runClaimed({ ...options, job, ticket, lock, leaseMs }).finally(() => {
      running.delete(task);
      wakeUp.wake();
    });
    running.add(task);
    return true;
  }

  await loop("looking for work", { everyMs: POLL_MS, wakeUp, signal: drain, log }, () =>
    withSignal(drain, null, async () => {
      const { queues, warm, leaseMs } = await scheduler.offer(info);
      if (running.size === 0 && !drain.aborted) await warmer.startNext(warm);
      if (running.size >= info.slots) return;
      for (const queue of queues) {
        // Each job taken changes what is on offer, so ask again.
        if (await takeFrom(queue, leaseMs)) return wakeUp.wake();
      }
    }),
  );
  while (running.size > 0) await Promise.all(running);
  await warmer.stop();
  subscriber.disconnect();
  await Promise.all([...consumers.values()].map((consumer) => consumer.close(true)));
}

/** With no processor, BullMQ hands over a job only when asked, so that the queues share the worker's slots. */
async function openConsumer(queue: string, connection: Redis, leaseMs: number): Promise<Worker> {
  const consumer = new Worker(queue, null, {
    connection,
    prefix: QUEUE_PREFIX,
    lockDuration: leaseMs,
    stalledInterval: Math.ceil(leaseMs / 2),
  });
  // The connection reports its own troubles.
  consumer.on("error", () => {});
  await consumer.startStalledCheckTimer();
  return consumer;
}
