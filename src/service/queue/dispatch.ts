import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { messageOf } from "../../model/errors.js";
import type { Ticket } from "../../model/scheduler.js";
import { noteSource } from "../../store/runs/health.js";
import { waitingQueues, waitingTickets } from "../../store/runs/jobs.js";
import { type ServiceContext, STORE_POLL_MS } from "../context.js";
import { loop, withSignal } from "../loop.js";
import { priorityAt } from "./fairness.js";
import { QUEUE_PREFIX, WAKE_CHANNEL } from "./redis.js";

/** Without Redis no job moves although every worker is connected, so health watches it as it does a source. */
export const REDIS_AS_SOURCE = { name: "redis", intervalSeconds: 10 };

export function watchRedis({ database, log, signal }: ServiceContext, redis: Redis): Promise<void> {
  const { name, intervalSeconds } = REDIS_AS_SOURCE;
  const everyMs = intervalSeconds * 1000;
  return loop("watching Redis", { everyMs, signal, log }, async () => {
    const problem = await withSignal(signal, everyMs, () => redis.ping()).then(() => null, messageOf);
    if (!signal.aborted) noteSource(database, name, problem);
  });
}

/** Keeps a ticket in BullMQ for each queued job in the store, which also refills a wiped Redis. */
export async function dispatchJobs(context: ServiceContext, redis: Redis): Promise<void> {
  const { database, wakeUps, log, signal } = context;
  const queues = new Map<string, { queue: Queue<Ticket>; added: Set<string> }>();

  async function fill(name: string): Promise<boolean> {
    const known = queues.get(name) ?? { queue: openQueue(name, redis), added: new Set<string>() };
    queues.set(name, known);
    const inRedis = await known.queue.getPrioritizedCount();
    const wanted = waitingTickets(database, name).map(({ turnAt, ...ticket }) => ({
      name: "job",
      data: ticket,
      opts: { jobId: `job-${ticket.jobId}-${ticket.claim}`, priority: priorityAt(turnAt) },
    }));
    const fresh = wanted.filter(({ opts }) => !known.added.has(opts.jobId));
    // Adding a ticket that Redis still has does nothing.
    const missing = inRedis + fresh.length < wanted.length ? wanted : fresh;
    if (missing.length > 0) await known.queue.addBulk(missing);
    known.added = new Set(wanted.map(({ opts }) => opts.jobId));
    return missing.length > 0;
  }

  await loop("queueing", { everyMs: STORE_POLL_MS, wakeUp: wakeUps.jobs, signal, log }, () =>
    withSignal(signal, null, async () => {
      const filled = await Promise.all(waitingQueues(database).map(({ queue }) => fill(queue)));
      if (filled.includes(true)) await redis.publish(WAKE_CHANNEL, "");
    }),
  );
  await Promise.all([...queues.values()].map(({ queue }) => queue.close()));
}

function openQueue(name: string, connection: Redis): Queue<Ticket> {
  const queue = new Queue<Ticket>(name, {
    connection,
    prefix: QUEUE_PREFIX,
    defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    streams: { events: { maxLen: 100 } },
  });
  // The connection reports its own troubles.
  return queue.on("error", () => {});
}
