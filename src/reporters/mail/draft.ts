import type { KnownSenders } from "../../config/known-senders.js";
import type { Config } from "../../config/schema.js";
import type { Person } from "../../model/commit.js";
import { digest } from "../../model/digest.js";
import { domainOf } from "../../policy/addresses.js";
import { holdReason, symptomsOf } from "../../policy/limits.js";
import { recipientsFor } from "../../policy/recipients.js";
import type { Database } from "../../store/database.js";
import { retestAskedAt } from "../../store/runs/runs.js";
import { CommandLog } from "../../store/sending/command-log.js";
import { MailLedger } from "../../store/sending/ledger.js";
import { replyBody, replySubject } from "../reply/reply.js";
import type { Decision, Draft } from "../reporter.js";
import { composeMail } from "./compose.js";
import { withFooter } from "./footer.js";
import { replyContextOf } from "./reply-context.js";

/** Shadow mode needs no address, and still shows the mail as it would be. */
const UNNAMED_BOT = { name: "testedby", address: "testedby@localhost" };

/**
 * The same for the same answer, so that one drafted again after a crash or a restore is known to have gone out.
 * A restore frees the numbers of later retests, so a retest is named by the request for it.
 */
function answerId({ key, submission: { id }, retest }: Decision, database: Database): string {
  if (retest === 0) return digest(key);
  const request =
    new CommandLog(database).requestFor(id, retest)?.fingerprint ?? retestAskedAt(database, id, retest);
  return request ? digest(id, request) : digest(key);
}

export function senderOf(
  decision: Decision,
  database: Database,
  config: Config,
): { from: Person; messageId: string } {
  const { name, address } = config.bot ?? UNNAMED_BOT;
  const messageId = `${answerId(decision, database)}.testedby@${domainOf(address)}`;
  return { from: { name, email: address }, messageId };
}

/** Synchronous, so that two series decided at once cannot both slip under a cap. */
export function draftMail(
  decision: Decision,
  database: Database,
  config: Config,
  senders: KnownSenders,
  now = Date.now(),
): Draft | null {
  const { submission, report, pageUrl } = decision;
  const context = replyContextOf(decision, database);
  if (!context) return null;
  const { parent } = context;

  const { from, messageId } = senderOf(decision, database, config);
  const ledger = new MailLedger(database, now);
  const { to, cc, lists, skipReason } = recipientsFor(context, config, senders);
  const body = replyBody(submission, report, { pageUrl, testedBy: config.manners.testedBy ? from : null });
  const subject = replySubject(submission, report);
  const payload = withFooter(composeMail({ from, to, cc, messageId, parent, subject, body }), lists);

  const recipient = to?.email ?? "";
  const entry = {
    messageId,
    submissionId: submission.id,
    outboxKey: decision.key,
    recipient,
    thread: parent.references[0] ?? parent.messageId,
  };
  return database.transaction((): Draft => {
    ledger.add(entry);
    for (const symptom of symptomsOf(report).keys()) ledger.noteSymptom(symptom, recipient);
    if (skipReason) return { disposition: "record", reason: skipReason, payload };

    const othersWith = (symptom: string): number =>
      ledger.otherSendersWith(symptom, recipient, config.manners.breaker.within);
    const reason = holdReason(report, lists, { ...ledger.countsAround(entry), othersWith }, config);
    if (!reason) ledger.release(messageId);
    return { disposition: reason ? "hold" : "send", reason, payload };
  });
}
