import type { Logger } from "pino";
import type { Git } from "../git/git.js";
import { RemoteError } from "../model/remote-error.js";
import type { Report } from "../model/report.js";
import type { Submission } from "../model/submission.js";
import type { Database } from "../store/database.js";
import type { Backlog } from "../store/sending/backlog.js";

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

/** A draft whose turn has come. */
export interface Waiting {
  decision: Decision;
  payload: Buffer;
  /** Whether an operator released it. */
  approved: boolean;
}

/** What becomes of a draft now. `cancel` is for one that is stale. */
export type Recheck = Omit<Draft, "disposition"> & { disposition: Draft["disposition"] | "cancel" };

/** The answer may have arrived, and is not to be sent again. */
export class DeliveryUnknown extends RemoteError {
  constructor(problem: string) {
    super(`it may have arrived, and was already repeated once: ${problem}`, { permanent: true });
  }
}

export interface ReporterContext {
  database: Database;
  git: Git;
  log: Logger;
  signal: AbortSignal;
}

export interface DeliveryContext extends ReporterContext {
  /** For writes that follow the sending. */
  backlog: Backlog;
  /** Throws if the answer was cancelled, or would be rechecked differently, since the try began. */
  assertStillDue(): void;
}

export interface Reporter {
  destination: string;
  /** Renders without sending. Null when this destination has no part in the submission. */
  draft(decision: Decision, context: ReporterContext): Promise<Draft | null>;
  /** Asked before each try, by a destination whose answers cannot be replaced once they are out. */
  recheck?(waiting: Waiting, database: Database): Recheck;
  /** May be called again after a crash, and must look or count before it posts again. Any plain error is retried. */
  deliver(payload: Buffer, context: DeliveryContext): Promise<void>;
  /** Tries the credentials and permissions without posting. Says what it saw, or throws the cause. */
  probe(): Promise<string>;
}
