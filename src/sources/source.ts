import type { Logger } from "pino";
import type { Git } from "../git/git.js";
import type { Submission } from "../model/submission.js";
import type { Database } from "../store/database.js";
import type { Succession } from "../store/runs/submissions.js";

/** What the coordinator offers a source. Its calls are synchronous, to share the cursor's transaction. */
export interface SourceContext {
  database: Database;
  /** The coordinator's repository, for sources that fetch commits. */
  git: Git;
  log: Logger;
  signal: AbortSignal;
  /** Stores a submission and cancels the work on earlier versions. A known id is ignored. */
  submit(submission: Submission, succession?: Succession): void;
  retest(submissionId: string, requestedBy: string): void;
  /** Called after each look at the remote, with what went wrong if anything did. */
  reportHealth(problem: string | null): void;
}

export interface Source {
  name: string;
  /** How often it looks, which tells the health route when it has gone silent. */
  intervalSeconds: number;
  /** Follows the remote until the signal aborts, retrying by itself. */
  run(context: SourceContext): Promise<void>;
  /** Tries the address and credentials and changes nothing. Says what it saw, or throws the cause. */
  probe(): Promise<string>;
}
