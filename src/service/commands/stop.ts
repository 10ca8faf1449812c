import type { KnownSenders } from "../../config/known-senders.js";
import type { Config } from "../../config/schema.js";
import { digest } from "../../model/digest.js";
import type { PostedMessage } from "../../model/mail-origin.js";
import type { Submission } from "../../model/submission.js";
import { stopCodesIn } from "../../policy/commands.js";
import { listToAnswerOn } from "../../policy/recipients.js";
import { posterOf } from "../../policy/senders.js";
import type { MailReply } from "../../sources/intake/replies.js";
import type { Database } from "../../store/database.js";
import { getSubmission } from "../../store/runs/submissions.js";
import { CommandLog } from "../../store/sending/command-log.js";
import { OptOuts } from "../../store/sending/opt-outs.js";
import { StopCodes } from "../../store/sending/stop-codes.js";

// An author whose stop has no signature is mailed a code, and confirms with that.

/** Has a code mailed where one is allowed. Returns what to add to the refusal, if the sender could confirm at all. */
export function askToConfirm(
  message: PostedMessage,
  submission: Submission,
  { database, config, senders }: { database: Database; config: Config; senders: KnownSenders },
): string | null {
  const address = posterOf(message, submission, senders)?.email;
  const list = address && listToAnswerOn(submission, address, config, senders);
  if (!list) return null;
  if (new OptOuts(database).has(address)) return `${address} has opted out already`;
  const request = { address, submissionId: submission.id, list: list.name, requestId: message.messageId };
  return new StopCodes(database).issue(request)
    ? `${address} is mailed a code to confirm it with`
    : `${address} was already mailed a code to confirm it with`;
}

/**
 * Opts out those whose codes the mail contains, if it says stop, and returns their addresses.
 * If it does not, the codes are spent all the same, since the list has now published them.
 */
export function confirmStops(reply: MailReply, saysStop: boolean, database: Database): string[] {
  const codes = stopCodesIn(`${reply.text}\n${reply.raw.toString("latin1")}`);
  if (codes.length === 0) return [];
  return database.transaction(() => {
    const spent = new StopCodes(database).spend(codes);
    if (!saysStop) return [];
    for (const { code, address, submissionId } of spent) {
      const fingerprint = digest("confirmed", code);
      new OptOuts(database).add(address, address, fingerprint);
      if (!getSubmission(database, submissionId)) continue;
      const { messageId } = reply.message;
      const entry = { messageId, submissionId, sender: address, command: "stop", fingerprint };
      new CommandLog(database).add({ ...entry, refusal: null, retest: null });
    }
    return spent.map(({ address }) => address);
  });
}
