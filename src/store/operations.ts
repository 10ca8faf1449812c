import { UsageError } from "../model/errors.js";
import type { Submission } from "../model/submission.js";
import { plural } from "../model/text.js";
import type { Database } from "./database.js";
import { OptOuts } from "./opt-outs.js";
import { approveSubmission, cancelSubmission, requestRetest } from "./requests.js";
import { getSubmission, submissionOfMessage } from "./submissions.js";

export const ACTIONS = ["retest", "approve", "cancel", "stop", "start"] as const;

export interface Operation {
  action: (typeof ACTIONS)[number];
  /** For a retest. */
  base?: string;
  requestedBy: string;
}

export interface OperationResult {
  /** False when there was nothing to do. */
  changed: boolean;
  message: string;
}

const SHORTEST_ID = 6;

function result(changed: boolean, done: string, otherwise: string): OperationResult {
  return { changed, message: changed ? done : otherwise };
}

/** By its id or the start of that, its page's address, or the Message-ID of any of its messages. */
export function findSubmission(database: Database, name: string): Submission {
  const text = name.trim();
  const byMessage = submissionOfMessage(database, text.replace(/^<(.*)>$/, "$1"));
  if (byMessage) return byMessage;
  const start = /\/series\/(\w+)/.exec(text)?.[1] ?? text;
  const sql = "SELECT id FROM submissions WHERE substr(id, 1, length(?1)) = ?1 LIMIT 2";
  const [first, second] = start.length >= SHORTEST_ID ? database.all<{ id: string }>(sql, [start]) : [];
  if (second) throw new UsageError(`more than one series has an id that starts with ${start}`);
  const submission = getSubmission(database, first?.id ?? start);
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
  return operation.action === "stop"
    ? result(
        optOuts.add(target, operation.requestedBy),
        `Mail ${what} is stopped.`,
        `Mail ${what} was already stopped.`,
      )
    : result(optOuts.remove(target), `Mail ${what} is allowed again.`, `Mail ${what} was not stopped.`);
}

/** What an operator asks for, on the command line, the dashboard or the API. */
export function operate(database: Database, submission: Submission, operation: Operation): OperationResult {
  switch (operation.action) {
    case "retest":
      requestRetest(database, submission.id, operation);
      return {
        changed: true,
        message: `A retest${operation.base ? ` on ${operation.base}` : ""} is queued.`,
      };
    case "approve": {
      const released = approveSubmission(database, submission.id);
      return result(released > 0, `Released ${plural(released, "reply", "replies")}.`, "No reply is held.");
    }
    case "cancel":
      return result(cancelSubmission(database, submission.id), "Cancelled.", "Nothing is running or unsent.");
    case "stop":
    case "start":
      return switchMail(database, submission.lineage, "about this series", operation);
  }
}
