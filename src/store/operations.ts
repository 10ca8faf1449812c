import { UsageError } from "../model/errors.js";
import type { Submission } from "../model/submission.js";
import { plural } from "../model/text.js";
import type { Database } from "./database.js";
import { cancelSubmission, requestRetest } from "./runs/requests.js";
import { latestRun } from "./runs/runs.js";
import { getSubmission, submissionOfMessage } from "./runs/submissions.js";
import { approveSubmission } from "./sending/approval.js";
import { OptOuts } from "./sending/opt-outs.js";

export const ACTIONS = ["retest", "approve", "cancel", "stop", "start"] as const;

export interface Operation {
  action: (typeof ACTIONS)[number];
  /** For a retest. */
  base?: string;
  /** For a retest: the latest attempt that the operator knew of, so that asking again changes nothing. */
  attempt?: number;
  /** For an approval: that of the mail that the operator read. */
  digest?: string;
  requestedBy: string;
}

export interface OperationResult {
  /** False when there was nothing to do. */
  changed: boolean;
  message: string;
}

const MIN_ID_LENGTH = 6;

function result(changed: boolean, done: string, otherwise: string): OperationResult {
  return { changed, message: changed ? done : otherwise };
}

function unbracketed(name: string): string {
  return name.trim().replace(/^<(.*)>$/, "$1");
}

/** A version that resends only some patches shares the other messages with the version before it. */
export function namesSeveral(database: Database, name: string): boolean {
  return (
    database.all("SELECT 1 FROM submission_messages WHERE message_id = ?", [unbracketed(name)]).length > 1
  );
}

/** By its id or the start of that, its page's address, or the Message-ID of any of its messages. */
export function findSubmission(database: Database, name: string): Submission {
  const text = name.trim();
  const byMessage = submissionOfMessage(database, unbracketed(text));
  if (byMessage) return byMessage;
  const start = /\/series\/(\w+)/.exec(text)?.[1] ?? text;
  const sql = "SELECT id FROM submissions WHERE substr(id, 1, length(?1)) = ?1 LIMIT 2";
  const [first, second] = start.length >= MIN_ID_LENGTH ? database.column(sql, [start]) : [];
  if (second) throw new UsageError(`more than one series has an id that starts with ${start}`);
  const submission = getSubmission(database, first ?? start);
  if (submission) return submission;
  throw new UsageError(
    `there is no series ${JSON.stringify(text)}: give its id, its page or one of its Message-IDs`,
  );
}

/** Stops or starts mail to an address or about a lineage. `what` is "to ADDRESS" or "about this series". */
export function switchMail(
  database: Database,
  target: string,
  what: string,
  operation: Operation,
): OperationResult {
  const optOuts = new OptOuts(database);
  const { action, requestedBy } = operation;
  if (action === "stop") {
    const added = optOuts.add(target, requestedBy);
    return result(added, `Mail ${what} is stopped.`, `Mail ${what} was already stopped.`);
  }
  const removed = optOuts.remove(target, requestedBy);
  return result(removed, `Mail ${what} is allowed again.`, `Mail ${what} was not stopped.`);
}

/** What an operator asks for, on the command line, the dashboard or the API. */
export function operate(database: Database, submission: Submission, operation: Operation): OperationResult {
  switch (operation.action) {
    case "retest":
      return database.transaction(() => {
        const latest = latestRun(database, submission.id)?.attempt ?? 0;
        const known = (operation.attempt ?? latest) === latest;
        if (known) requestRetest(database, submission.id, operation);
        return result(
          known,
          `A retest${operation.base ? ` on ${operation.base}` : ""} is queued.`,
          `Attempt ${latest} was queued after that page was shown, so no other is.`,
        );
      });
    case "approve": {
      const released = approveSubmission(database, submission.id, operation.digest);
      return result(released > 0, `Released ${plural(released, "reply", "replies")}.`, "No reply is held.");
    }
    case "cancel":
      return result(cancelSubmission(database, submission.id), "Cancelled.", "Nothing is running or unsent.");
    case "stop":
    case "start":
      return switchMail(database, submission.lineage, "about this series", operation);
  }
}
