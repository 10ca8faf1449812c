import { z } from "zod";
import type { Finding } from "../../model/finding.js";
import type { Outcome } from "../../model/outcome.js";
import type { Base } from "../../model/placement.js";
import type { PullContent } from "../../model/pull.js";
import type { Report } from "../../model/report.js";
import type { Submission } from "../../model/submission.js";
import type { Database } from "../../store/database.js";
import { outcomesOf, readArtifact } from "../../store/runs/outcomes.js";
import { getReport } from "../../store/runs/reports.js";
import { getRun } from "../../store/runs/runs.js";
import { getSubmission, successorOf } from "../../store/runs/submissions.js";
import { digestOf } from "../../store/sending/approval.js";
import { CommandLog, type ShownCommand } from "../../store/sending/command-log.js";
import { OptOuts } from "../../store/sending/opt-outs.js";
import {
  type AnswerRow,
  type AttemptRow,
  answersOf,
  attemptsOf,
  type JobRow,
  jobsOf,
} from "../../store/views/series-history.js";
import { type SeriesRow, versionsOf } from "../../store/views/series-list.js";
import { HttpError } from "./http-error.js";

const MAX_COMMANDS = 20;
/** Shorter lines, such as a lone brace, are found all over a log. */
const MIN_SEARCH_LENGTH = 12;

export const DetailQuery = z.object({ attempt: z.coerce.number().int().positive().optional() });

interface LogLine {
  job: string;
  name: string;
  line: number;
}

export type JobDetail = JobRow & { outcome: Omit<Outcome, "artifacts"> | null };
export type Answer = Omit<AnswerRow, "payload"> & { text: string | null; digest: string | null };

export interface SeriesDetail extends SeriesRow {
  /** Its page on Gerrit or GitHub. */
  url: string | null;
  /** What a pull request by mail asks for. */
  pull: PullContent | null;
  patches: { subject: string; commit: string | null; merged?: string; messageId: string | null }[];
  /** The attempt that `base`, `report` and `jobs` belong to. */
  attempt: AttemptRow | null;
  attempts: AttemptRow[];
  base: Base | null;
  report: Report | null;
  /** For each of the report's findings, where its evidence is in a log. */
  findingLogs: (LogLine | null)[];
  jobs: JobDetail[];
  answers: Answer[];
  commands: ShownCommand[];
  stopped: boolean;
  /** The id of the later posting that took its place. */
  supersededBy: string | null;
  versions: SeriesRow[];
}

export function knownSubmission(database: Database, id: string): Submission {
  const submission = getSubmission(database, id);
  if (!submission) throw new HttpError(404, "There is no such series. It may have expired.");
  return submission;
}

function locateFindings(database: Database, findings: Finding[], jobs: JobRow[]): (LogLine | null)[] {
  const read = new Map<object, string>();
  return findings.map((finding) => {
    const needle = finding.evidence
      .map((line) => line.trim())
      .find((line) => line.length >= MIN_SEARCH_LENGTH);
    if (!needle) return null;
    for (const job of jobs.filter(({ profile }) => finding.profiles.includes(profile))) {
      // The first lines of a failure may be those that the test prints when it passes.
      for (const log of job.logs.filter(({ name }) => !/^(\d+-)?base[-.]/.test(name))) {
        const text = read.get(log) ?? readArtifact(database, job.id, log.name) ?? "";
        read.set(log, text);
        const at = text.indexOf(needle);
        if (at >= 0) return { job: job.id, name: log.name, line: text.slice(0, at).split("\n").length };
      }
    }
    return null;
  });
}

function jobDetails(database: Database, attempt: AttemptRow): JobDetail[] {
  const outcomes = outcomesOf(database, attempt.id).map(({ artifacts: _, ...outcome }) => outcome);
  return jobsOf(database, attempt).map((job) => ({
    ...job,
    outcome: outcomes.find(({ jobId }) => jobId === job.id) ?? null,
  }));
}

/** All that is known of a series, as of its latest attempt unless one is named. */
export function seriesDetail(database: Database, id: string, attemptNumber?: number): SeriesDetail {
  const { lineage, content, origin } = knownSubmission(database, id);
  const versions = versionsOf(database, lineage);
  const row = versions.find((version) => version.id === id);
  const attempts = attemptsOf(database, id);
  const attempt = attemptNumber ? attempts.find((run) => run.attempt === attemptNumber) : attempts[0];
  if (!row || (attemptNumber && !attempt))
    throw new HttpError(404, `This series has no attempt ${attemptNumber}.`);

  const placement = attempt && getRun(database, attempt.id)?.placement;
  const applied = placement?.kind === "applied" ? placement.patches : [];
  const posted = content.kind === "patches" ? content.patches : [];
  const report = attempt ? getReport(database, attempt.id) : null;
  const jobs = attempt ? jobDetails(database, attempt) : [];
  return {
    ...row,
    url: "url" in origin ? origin.url : null,
    pull: content.kind === "pull" ? content : null,
    patches: (posted.length > 0 ? posted : applied).map(({ subject }, index) => ({
      // The last of several commits must not look like the one that is blamed.
      subject:
        (applied[index]?.commits ?? 1) > 1
          ? `${applied[index]?.commits} commits up to "${subject}"`
          : subject,
      commit: applied[index]?.commit ?? null,
      ...(applied[index]?.merged && { merged: applied[index].merged }),
      messageId: posted[index]?.messageId ?? null,
    })),
    attempt: attempt ?? null,
    attempts,
    base: placement && "base" in placement ? placement.base : null,
    report,
    findingLogs: locateFindings(database, report?.findings ?? [], jobs),
    jobs,
    answers: answersOf(database, id).map(({ payload, ...answer }) => ({
      ...answer,
      text: answer.destination === "mail" && payload ? payload.toString().replaceAll("\r\n", "\n") : null,
      digest: answer.destination === "mail" ? digestOf({ ...answer, payload }) : null,
    })),
    commands: new CommandLog(database).about(id, MAX_COMMANDS),
    stopped: new OptOuts(database).has(lineage),
    supersededBy: successorOf(database, id),
    versions,
  };
}

export function mailOf(database: Database, id: string, key: string): Buffer {
  const answer = answersOf(database, id).find((row) => row.key === key && row.destination === "mail");
  if (!answer?.payload) throw new HttpError(404, "There is no such mail.");
  return answer.payload;
}

export function logOf(database: Database, job: string, name: string): string {
  const text = readArtifact(database, job, name);
  if (text === null) throw new HttpError(404, "There is no such log. It may have expired.");
  return text;
}
