import type { Config } from "../../config/schema.js";
import { UsageError } from "../../model/errors.js";
import { MailLedger } from "../../store/sending/ledger.js";
import { type DeliveryContext, DeliveryUnknown } from "../reporter.js";
import { envelopeOf } from "./envelope.js";
import { sendMail } from "./smtp.js";

/** The first try, and one repeat. */
const MAX_UNANSWERED = 2;

/** Sends a mail to those who lack it. A try counts as unanswered from before the text leaves until its answer is stored. */
export async function deliverMail(mail: Buffer, context: DeliveryContext, config: Config): Promise<void> {
  const { database, backlog, log, signal } = context;
  const { smtp, bot } = config;
  if (!smtp || !bot) throw new UsageError("mail cannot be sent until the configuration has bot and smtp");
  const { messageId, to, cc } = envelopeOf(mail);
  const ledger = new MailLedger(database);
  const served = ledger.recipientsOf(messageId);
  const recipients = [...to, ...cc].filter((address) => !served.includes(address));
  if (recipients.length === 0) return;
  const assertMayRepeat = (problem: string): void => {
    if (ledger.unansweredTries(messageId) >= MAX_UNANSWERED) throw new DeliveryUnknown(problem);
  };
  assertMayRepeat("no answer of the SMTP server was recorded");

  const { delivery, accepted, refused, problem } = await sendMail(smtp, {
    from: bot.address,
    to: recipients,
    mail,
    signal,
    beforeText(): void {
      context.assertStillDue();
      ledger.noteTry(messageId);
    },
  });
  if (delivery === "answered") backlog.record(() => ledger.noteAnswer(messageId, accepted));
  if (refused.length > 0) log.warn({ refused, messageId }, "the SMTP server refused some recipients");
  if (!problem) return;
  if (delivery === "unknown") assertMayRepeat(problem.message);
  throw problem;
}
