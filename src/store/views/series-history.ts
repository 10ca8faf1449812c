import { Job, type Task } from "../../model/job.js";
import type { Verdict } from "../../model/report.js";
import type { Database } from "../database.js";
import type { RunRow } from "../runs/runs.js";

export interface AttemptRow extends Omit<RunRow, "submissionId"> {
  requestedBy: string | null;
  verdict: Verdict | null;
  baseCommit: string | null;
  createdAt: number;
  finishedAt: number | null;
}

export interface JobRow {
  id: string;
  profile: string;
  state: "queued" | "running" | "done" | "cancelled";
  stage: string | null;
  worker: string | null;
  startedAt: number | null;
  finishedAt: number | null;
  task: Task;
  logs: { name: string; bytes: number }[];
}

export interface AnswerRow {
  key: string;
  destination: string;
  retest: number;
  state: "undrafted" | "pending" | "held" | "recorded" | "sent" | "failed" | "cancelled";
  reason: string | null;
  lastError: string | null;
  sentAt: number | null;
  payload: Buffer | null;
}

export interface JobOwner {
  seriesId: string;
  title: string;
  profile: string;
  attempt: number;
}

/** Newest first. */
export function attemptsOf(database: Database, submissionId: string): AttemptRow[] {
  return database.all(
    `SELECT id, attempt, retest, requested_by AS requestedBy, requested_base AS requestedBase, state,
       reused_from AS reusedFrom, verdict, base_commit AS baseCommit, created_at AS createdAt, due_at AS dueAt,
       finished_at AS finishedAt
     FROM runs WHERE submission_id = ? ORDER BY attempt DESC`,
    [submissionId],
  );
}

/** In the plan's order. The repository's address is left out, being the coordinator's own business. */
export function jobsOf(database: Database, run: AttemptRow): JobRow[] {
  return database
    .all<Omit<JobRow, "task" | "logs"> & { document: string }>(
      `SELECT id, profile, state, stage, worker, started_at AS startedAt, finished_at AS finishedAt, document
       FROM jobs WHERE run_id = ? ORDER BY rowid`,
      [run.reusedFrom ?? run.id],
    )
    .map(({ document, ...job }) => ({
      ...job,
      task: Job.parse(JSON.parse(document)).task,
      logs: database.all("SELECT name, bytes FROM artifacts WHERE job_id = ? ORDER BY rowid", [job.id]),
    }));
}

/** Newest first. */
export function answersOf(database: Database, submissionId: string): AnswerRow[] {
  return database.all(
    `SELECT key, destination, retest, state, reason, last_error AS lastError, sent_at AS sentAt, payload
     FROM outbox WHERE submission_id = ? ORDER BY retest DESC, destination`,
    [submissionId],
  );
}

export function ownerOfJob(database: Database, jobId: string): JobOwner | undefined {
  return database.get(
    `SELECT submissions.id AS seriesId, title, profile, attempt
     FROM jobs JOIN runs ON runs.id = run_id JOIN submissions ON submissions.id = submission_id WHERE jobs.id = ?`,
    [jobId],
  );
}
