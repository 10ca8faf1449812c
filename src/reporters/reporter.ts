import type { Logger } from "pino";
import type { Git } from "../git/git.js";
import type { Report } from "../model/report.js";
import type { Submission } from "../model/submission.js";
import type { Database } from "../store/database.js";

export interface Decision {
  submission: Submission;
  report: Report;
  /** 0 for the first answer, and one more for each requested retest. */
  retest: number;
  /** Derived from the submission, the destination and the retest number. */
  key: string;
  /** The series' page on the dashboard, where that is public. */
  pageUrl: string | null;
}

/** What the outbox stores before anything is sent. */
export interface Draft {
  /** `send` goes out now, `hold` waits for an operator, and `record` is kept but never sent. */
  disposition: "send" | "hold" | "record";
  /** Why it is held or only recorded. */
  reason: string | null;
  payload: Buffer;
}

export interface ReporterContext {
  database: Database;
  git: Git;
  log: Logger;
  signal: AbortSignal;
}

export interface Reporter {
  destination: string;
  /** Renders without sending. Null when this destination has no part in the submission. */
  draft(decision: Decision, context: ReporterContext): Promise<Draft | null>;
  /** May be called again after a crash, and must not post twice. Any plain error is retried. */
  deliver(payload: Buffer, context: ReporterContext): Promise<void>;
  /** Tries the credentials and permissions without posting. Says what it saw, or throws the cause. */
  probe(): Promise<string>;
}
