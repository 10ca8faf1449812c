import type { KnownSenders } from "../../config/known-senders.js";
import type { Config } from "../../config/schema.js";
import { digest } from "../../model/digest.js";
import type { MailOrigin, PostedMessage } from "../../model/mail-origin.js";
import type { Report } from "../../model/report.js";
import { domainOf } from "../../policy/addresses.js";
import { audienceFor } from "../../policy/audience.js";
import { holdBecause, symptomsOf } from "../../policy/restraint.js";
import { CommandLog } from "../../store/command-log.js";
import type { Database } from "../../store/database.js";
import { MailLedger } from "../../store/mail-ledger.js";
import { OptOuts } from "../../store/opt-outs.js";
import { answeredPatch, replyBody, replySubject } from "../reply/reply.js";
import type { Decision, Draft } from "../reporter.js";
import { composeMail } from "./compose.js";

/** Shadow mode needs no address, and still shows the mail as it would be. */
const UNNAMED_BOT = { name: "testedby", address: "testedby@localhost" };

function parentOf(origin: MailOrigin, report: Report): PostedMessage | undefined {
  const guilty = answeredPatch(report);
  return (guilty ? origin.parts[guilty - 1] : undefined) ?? origin.cover ?? origin.parts[0];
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
  const { origin } = submission;
  if (origin.kind !== "mail") return null;
  const parent = parentOf(origin, report);
  if (!parent) return null;

  const bot = config.bot ?? UNNAMED_BOT;
  const from = { name: bot.name, email: bot.address };
  const messageId = `${digest(decision.key)}.testedby@${domainOf(bot.address)}`;
  const ledger = new MailLedger(database, now);
  const optOuts = new OptOuts(database);
  const occasion = {
    submission,
    origin,
    report,
    parent,
    requester: new CommandLog(database).requesterOf(submission.id, decision.retest),
    answeredBefore: ledger.answeredBefore({ messageId, submissionId: submission.id }),
    isStopped: (target: string): boolean => optOuts.has(target),
  };
  const { to, cc, lists, silence } = audienceFor(occasion, config, senders);
  const body = replyBody(submission, report, { pageUrl, testedBy: config.manners.testedBy ? from : null });
  const payload = composeMail({
    from,
    to,
    cc,
    messageId,
    parent,
    subject: replySubject(submission, report),
    body,
  });

  const recipient = to?.email ?? "";
  const entry = {
    messageId,
    submissionId: submission.id,
    recipient,
    thread: parent.references[0] ?? parent.messageId,
  };
  return database.transaction((): Draft => {
    ledger.add(entry);
    for (const symptom of symptomsOf(report).keys()) ledger.noteSymptom(symptom, recipient);
    if (silence) return { disposition: "record", reason: silence, payload };

    const othersWith = (symptom: string): number =>
      ledger.otherSendersWith(symptom, recipient, config.manners.breaker.within);
    const reason = holdBecause(report, lists, { ...ledger.countsAround(entry), othersWith }, config);
    if (!reason) ledger.release(messageId);
    return { disposition: reason ? "hold" : "send", reason, payload };
  });
}
