import { z } from "zod";
import { BaseCoverage } from "./base-coverage.js";
import { CommitId } from "./commit.js";
import type { Evidence } from "./evidence.js";
import { type Job, Task } from "./job.js";

/** All that Redis holds of a job. The claim number makes a ticket from before a lost worker worthless. */
export const Ticket = z.object({ jobId: z.string(), claim: z.int() });
export type Ticket = z.infer<typeof Ticket>;

export const WorkerInfo = z.object({
  name: z.string().regex(/^[\w.:@-]{1,100}$/),
  version: z.string().max(100),
  slots: z.int().positive(),
  /** The compilers and emulators on its path. */
  programs: z.array(z.string().max(100)).max(500),
  /** The profiles that it takes. Empty for all. */
  only: z.array(z.string().max(100)).max(500),
});
export type WorkerInfo = z.infer<typeof WorkerInfo>;

/** A tree's tip, and the builds of it that series will want. */
export const WarmBase = z.object({ commit: CommitId, tasks: z.array(Task) });
export type WarmBase = z.infer<typeof WarmBase>;

/** A record of a tip's coverage that is wanted, and the task that makes it. */
export const Measurement = BaseCoverage.pick({ commit: true, profile: true, collection: true }).extend({
  task: Task,
});
export type Measurement = z.infer<typeof Measurement>;

export const Offer = z.object({
  /** The queues that hold a job which this worker can run, the most urgent first. */
  queues: z.array(z.string()),
  /** What to build while idle. */
  warm: z.array(WarmBase),
  /** How long a silent worker keeps its job. */
  leaseMs: z.number().positive(),
});
export type Offer = z.infer<typeof Offer>;

/** The coordinator as a worker sees it, in the same process or over HTTP. */
export interface JobScheduler {
  /** Also says that the worker is alive. */
  offer(worker: WorkerInfo): Promise<Offer>;
  /** Null when the job was cancelled, or another worker has it. */
  claim(ticket: Ticket, workerName: string): Promise<Job | null>;
  /** False when the job is no longer this worker's. */
  progress(ticket: Ticket, stage: string | null): Promise<boolean>;
  /** Hands a job back unfinished, through no fault of the job's. */
  release(ticket: Ticket): Promise<void>;
  finish(ticket: Ticket, evidence: Evidence): Promise<void>;
  /** For a worker with nothing left to warm. It keeps the claim until it finishes it or claims a job. */
  claimMeasurement(worker: WorkerInfo): Promise<Measurement | null>;
  /** Null says that the claim cannot be measured. */
  finishMeasurement(workerName: string, record: BaseCoverage | null): Promise<void>;
}
