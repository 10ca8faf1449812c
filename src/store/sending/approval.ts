import { digest } from "../../model/digest.js";
import { UsageError } from "../../model/errors.js";
import type { Database } from "../database.js";
import { type AnswerRow, answersOf } from "../views/series-history.js";

/** An approval of a mail that the operator may not have read. */
export class UnseenReply extends UsageError {
  constructor(
    readonly digest: string,
    readonly mail: string,
  ) {
    super("The reply has changed, so nothing was sent. Read the one that waits now, and approve that.");
  }
}

/** In place of a digest, for an operator who may have read no mail of this series. */
export const NONE_SEEN = "none";

/** Names one text of one answer. */
export function digestOf({ key, payload }: Pick<AnswerRow, "key" | "payload">): string | null {
  return payload && digest(key, payload.toString("base64"));
}

/** Each destination's latest answer, where it is held or was refused. `answers` are newest first. */
export function approvable<Answer extends Omit<AnswerRow, "payload">>(answers: Answer[]): Answer[] {
  return answers.filter(
    (answer) =>
      (answer.state === "held" || (answer.state === "failed" && answer.reason === null)) &&
      answer === answers.find(({ destination }) => destination === answer.destination),
  );
}

/** Whether the mail has taken the place of one that never went out, which the operator may mean instead. */
function replacesAnother(mail: AnswerRow, answers: AnswerRow[]): boolean {
  const earlier = answers.find(
    ({ destination, retest, state, payload }) =>
      destination === "mail" && retest < mail.retest && payload && state !== "recorded",
  );
  return earlier !== undefined && earlier.state !== "sent";
}

/**
 * Releases the held answers, and tries again those that were refused. Returns how many.
 * `seen` is the digest of the mail that the operator read. It may be left out where only one can be meant.
 */
export function approveSubmission(database: Database, submissionId: string, seen?: string): number {
  return database.transaction(() => {
    const answers = answersOf(database, submissionId);
    const waiting = approvable(answers);
    const mail = waiting.find(({ destination }) => destination === "mail");
    const current = mail && digestOf(mail);
    if (current && (seen ? seen !== current : replacesAnother(mail, answers)))
      throw new UnseenReply(current, String(mail.payload).replaceAll("\r\n", "\n"));
    for (const { key } of waiting) {
      database.run(
        `UPDATE outbox SET state = iif(payload IS NULL, 'undrafted', 'pending'), approved = payload IS NOT NULL,
           reason = NULL, attempts = 0, due_at = ? WHERE key = ?`,
        [Date.now(), key],
      );
    }
    return waiting.length;
  });
}
