import { type AddressObject, type ParsedMail, simpleParser } from "mailparser";
import { loadKnownSenders } from "../../config/known-senders.js";
import type { Config } from "../../config/schema.js";
import { UsageError } from "../../model/errors.js";
import { RemoteError } from "../../model/remote-error.js";
import type { Database } from "../../store/database.js";
import { MailLedger } from "../../store/mail-ledger.js";
import { OptOuts } from "../../store/opt-outs.js";
import { getSubmission } from "../../store/submissions.js";
import type { Draft, Reporter, ReporterContext } from "../reporter.js";
import { draftMail } from "./draft.js";
import { probeSmtp, sendMail } from "./smtp.js";

function addressesIn(header: AddressObject | AddressObject[] | undefined): string[] {
  return [header ?? []].flat().flatMap(({ value }) => value.flatMap(({ address }) => address ?? []));
}

async function deliver(payload: Buffer, { database, log }: ReporterContext, config: Config): Promise<void> {
  const { smtp, bot } = config;
  if (!smtp || !bot) throw new UsageError("mail cannot be sent until the configuration has bot and smtp");
  const mail = await simpleParser(payload, { skipTextToHtml: true });
  const messageId = mail.messageId?.slice(1, -1) ?? "";
  const ledger = new MailLedger(database);
  const served = ledger.recipientsOf(messageId);
  const recipients = willingRecipients(mail, ledger.submissionOf(messageId), database).filter(
    (address) => !served.includes(address),
  );
  if (recipients.length === 0) return;

  const { accepted, refused, deferral } = await sendMail(smtp, bot.address, recipients, payload);
  ledger.noteRecipients(messageId, accepted);
  ledger.release(messageId);
  if (refused.length > 0) log.warn({ refused, messageId }, "the SMTP server refused some recipients");
  if (deferral) throw deferral;
}

/** Asked at each try, since someone may have said stop while the mail waited. */
function willingRecipients(mail: ParsedMail, submissionId: string | undefined, database: Database): string[] {
  const optOuts = new OptOuts(database);
  const final = (reason: string): RemoteError => new RemoteError(reason, { permanent: true });
  const [author] = addressesIn(mail.to);
  if (!author) throw final("the mail has no recipient");
  if (optOuts.has(author)) throw final(`${author} has opted out`);
  const submission = submissionId && getSubmission(database, submissionId);
  if (submission && optOuts.has(submission.lineage)) throw final("mail about this series was stopped");
  return [author, ...addressesIn(mail.cc).filter((address) => !optOuts.has(address))];
}

export function mailReporter(config: Config): Reporter {
  const senders = loadKnownSenders(config);
  return {
    destination: "mail",
    draft: async (decision, { database }): Promise<Draft | null> =>
      draftMail(decision, database, config, senders),
    deliver: (payload, context): Promise<void> => deliver(payload, context, config),
    probe: async (): Promise<string> =>
      config.smtp ? probeSmtp(config.smtp) : "no SMTP server is configured, so replies are only recorded",
  };
}
