import { digest } from "../../model/digest.js";
import type { Job } from "../../model/job.js";
import { kindOf } from "../../plan/kinds.js";
import type { SeenWorker } from "../../store/runs/health.js";
import type { QueueSummary, Route } from "../../store/runs/jobs.js";
import { ANY_PROGRAM, asFeature, isFeature, toolchainFor } from "./programs.js";

/** The usual limit on the kernel's lists. */
const LONG_SERIES_PATCHES = 15;
const HANDICAP_MS_A_PATCH = 60_000;
const PRIORITY_STEP_MS = 10_000;
const BULLMQ_PRIORITIES = 2 ** 21 - 1;

/**
 * A job waits as if it had arrived a minute later for each patch that its sender has under test.
 * So short series overtake long ones and busy senders, but not for ever.
 */
export function routeFor(job: Job, senderLoad: number, now = Date.now()): Route {
  const needs = [...toolchainFor(job.task), ...(job.task.prefers ?? []).map(asFeature)];
  const long = job.subject.patches.reduce((sum, { commits = 1 }) => sum + commits, 0) > LONG_SERIES_PATCHES;
  return {
    queue: `${job.task.profile}-${digest(needs, long).slice(0, 6)}`,
    needs,
    optional: kindOf(job.task.kind).optional ?? false,
    long,
    turnAt: now + senderLoad * HANDICAP_MS_A_PATCH + (job.task.rank ?? 0),
  };
}

/** The numbers wrap every 242 days, when the jobs then waiting let newer ones go first. */
export function priorityAt(turnAt: number): number {
  return 1 + (Math.floor(turnAt / PRIORITY_STEP_MS) % BULLMQ_PRIORITIES);
}

/**
 * The workers that may take a queue's jobs: those with the most of the features that it prefers.
 * Where none has an optional program, any may, and will say so.
 */
export function takersOf(queue: QueueSummary, workers: SeenWorker[]): SeenWorker[] {
  const willing = workers.filter(({ only }) => only.length === 0 || only.includes(queue.profile));
  const able = willing.filter(
    ({ programs }) =>
      programs.includes(ANY_PROGRAM) ||
      queue.needs.every((need) => isFeature(need) || programs.includes(need)),
  );
  const featuresOf = ({ programs }: SeenWorker): number =>
    queue.needs.filter((need) => isFeature(need) && programs.includes(need)).length;
  const most = Math.max(...able.map(featuresOf));
  return able.length === 0 && queue.optional ? willing : able.filter((worker) => featuresOf(worker) === most);
}
