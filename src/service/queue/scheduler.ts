import type { BaseCoverage } from "../../model/base-coverage.js";
import { messageOf, UsageError } from "../../model/errors.js";
import { type Evidence, failedMachinery } from "../../model/evidence.js";
import type { Job } from "../../model/job.js";
import type { Outcome } from "../../model/outcome.js";
import type {
  JobScheduler,
  Measurement,
  Offer,
  Ticket,
  WarmBase,
  WorkerInfo,
} from "../../model/scheduler.js";
import { noteWorker, type SeenWorker, workersSeenSince } from "../../store/runs/health.js";
import {
  claimJob,
  heldJob,
  type QueueSummary,
  requeueJob,
  runningLongJobs,
  silentJobs,
  touchJob,
  waitingQueues,
  waitingTickets,
} from "../../store/runs/jobs.js";
import { saveOutcome } from "../../store/runs/outcomes.js";
import { judge } from "../../verdict/judge.js";
import type { ServiceContext } from "../context.js";
import { VERSION } from "../version.js";
import { takersOf } from "./fairness.js";
import { Measurements } from "./measurements.js";

const MAX_LOSSES = 3;
/** How many leases a job waits for a worker that has its compiler or emulator. */
const LEASES_WITHOUT_WORKER = 5;

export interface IdleWork {
  readonly toWarm: WarmBase[];
  readonly toMeasure: Measurement[];
}

/** The coordinator's side of the workers' protocol. The store decides who holds a job; Redis only offers it. */
export class Scheduler implements JobScheduler {
  readonly #leaseMs: number;
  readonly #measurements: Measurements;
  readonly #openedAt = Date.now();

  constructor(
    private readonly context: ServiceContext,
    private readonly idleWork: IdleWork = { toWarm: [], toMeasure: [] },
  ) {
    this.#leaseMs = context.config.workers.lostAfter * 1000;
    this.#measurements = new Measurements(context.coverage, () => idleWork.toMeasure);
  }

  async offer(worker: WorkerInfo): Promise<Offer> {
    if (worker.version !== VERSION) {
      throw new UsageError(
        `the worker is testedby ${worker.version} and the coordinator ${VERSION}: match them`,
      );
    }
    const { database } = this.context;
    noteWorker(database, worker);
    const slots = this.#workers(1).reduce((sum, { slots }) => sum + slots, 0);
    const roomForLong = runningLongJobs(database) < Math.max(1, slots - 1);
    const queues = waitingQueues(database)
      .filter((queue) => roomForLong || !queue.long)
      .filter((queue) => this.#takers(queue).some(({ name }) => name === worker.name))
      .map(({ queue }) => queue);
    return { queues, warm: queues.length === 0 ? this.idleWork.toWarm : [], leaseMs: this.#leaseMs };
  }

  async claim(ticket: Ticket, workerName: string): Promise<Job | null> {
    const job = claimJob(this.context.database, ticket, workerName);
    if (job) this.#measurements.release(workerName);
    return job;
  }

  async progress(ticket: Ticket, stage: string | null): Promise<boolean> {
    return touchJob(this.context.database, ticket, stage);
  }

  async release(ticket: Ticket): Promise<void> {
    requeueJob(this.context.database, ticket, false);
    this.context.wakeUps.jobs.wake();
  }

  async finish(ticket: Ticket, evidence: Evidence): Promise<void> {
    const { database, wakeUps } = this.context;
    const job = heldJob(database, ticket);
    if (job && saveOutcome(database, this.#judge(job, evidence))) wakeUps.runs.wake();
  }

  claimMeasurement(worker: WorkerInfo): Promise<Measurement | null> {
    const live = this.#workers(1).map(({ name }) => name);
    return this.#measurements.claim(worker, live);
  }

  finishMeasurement(workerName: string, record: BaseCoverage | null): Promise<void> {
    return this.#measurements.finish(workerName, record);
  }

  /** Takes jobs back from silent workers, and gives up on those that no worker can finish. */
  sweep(now = Date.now()): void {
    const { config, database, log } = this.context;
    for (const { worker, losses, ...ticket } of silentJobs(database, now - this.#leaseMs)) {
      log.warn({ job: ticket.jobId, worker }, "a worker went silent");
      if (losses + 1 < MAX_LOSSES) requeueJob(database, ticket, true);
      else this.#setAside(heldJob(database, ticket), `${MAX_LOSSES} workers died while running it`);
    }
    // With no worker at all, jobs wait: that is an outage, which the health route reports.
    if (this.#workers(1).length === 0) return;
    const othersMayCome =
      config.workers.token && now - this.#openedAt < LEASES_WITHOUT_WORKER * this.#leaseMs;
    for (const queue of othersMayCome ? [] : waitingQueues(database)) {
      if (this.#takers(queue).length > 0) continue;
      const needs = queue.needs.length > 0 ? `, which needs ${queue.needs.join(" and ")}` : "";
      for (const ticket of waitingTickets(database, queue.queue)) {
        this.#setAside(claimJob(database, ticket, "none"), `no worker takes this profile${needs}`);
      }
    }
  }

  /** The worker would offer the same facts again for ever. */
  #judge(job: Job, evidence: Evidence): Outcome {
    try {
      return judge(job, evidence);
    } catch (error) {
      this.context.log.error({ job: job.id, err: error }, "could not judge a job");
      return judge(job, failedMachinery(`The bot could not judge the facts: ${messageOf(error)}`));
    }
  }

  #takers(queue: QueueSummary): SeenWorker[] {
    return takersOf(queue, this.#workers(LEASES_WITHOUT_WORKER));
  }

  #workers(leases: number): SeenWorker[] {
    return workersSeenSince(this.context.database, Date.now() - leases * this.#leaseMs);
  }

  #setAside(job: Job | null, why: string): void {
    if (!job) return;
    const { database, log, wakeUps } = this.context;
    const reason = `The ${job.task.profile} job was set aside: ${why}.`;
    log.error({ job: job.id }, reason);
    saveOutcome(database, judge(job, failedMachinery(reason)));
    wakeUps.runs.wake();
  }
}
