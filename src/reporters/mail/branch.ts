import type { KnownSenders } from "../../config/known-senders.js";
import type { Config } from "../../config/schema.js";
import { failsSeries } from "../../model/finding.js";
import type { BranchOrigin } from "../../model/submission.js";
import { branchRecipients } from "../../policy/branch-recipients.js";
import { capReason } from "../../policy/limits.js";
import type { Database } from "../../store/database.js";
import { MailLedger } from "../../store/sending/ledger.js";
import { OptOuts } from "../../store/sending/opt-outs.js";
import { faultsFixedBy, faultsFoundBy, faultsOf } from "../../store/watch/faults.js";
import { branchBody, branchSubject } from "../reply/branch.js";
import type { Decision, Draft, Recheck, Waiting } from "../reporter.js";
import { composeMail } from "./compose.js";
import { senderOf } from "./draft.js";
import { envelopeOf, readdressed, unquoted } from "./envelope.js";
import { withFooter } from "./footer.js";

interface Setting {
  origin: BranchOrigin;
  database: Database;
  config: Config;
  senders: KnownSenders;
}

const NOBODY = "the branch has no owner who takes mail";

function recipientsNow(
  { submission, retest }: Decision,
  { origin, database, config, senders }: Setting,
): string[] {
  const found = faultsFoundBy(database, { submissionId: submission.id, retest }).map(
    ({ finding }) => finding,
  );
  const isStopped = (address: string): boolean => new OptOuts(database).has(address);
  return branchRecipients({ origin, found, isStopped }, config, senders);
}

/** Null for a push that neither breaks nor fixes anything. */
export function draftBranchMail(decision: Decision, setting: Setting): Draft | null {
  const { submission, report, retest, pageUrl } = decision;
  const { origin, database, config } = setting;
  const answer = { submissionId: submission.id, retest };
  const [found, fixed] = [faultsFoundBy(database, answer).toReversed(), faultsFixedBy(database, answer)];
  if (found.length + fixed.length === 0) return null;
  const isOld = ({ key }: { key: number }): boolean => !found.some((one) => one.key === key);
  const open = faultsOf(database, origin.name).filter((one) => failsSeries(one.finding) && isOld(one));
  const change = { name: origin.name, found, fixed, open };

  const ledger = new MailLedger(database);
  const { from, messageId } = senderOf(decision, database, config);
  const [to, ...cc] = recipientsNow(decision, setting);
  const earlier = fixed[0] && found.length === 0 ? ledger.firstAbout(fixed[0].foundIn) : null;
  const mail = composeMail({
    from,
    to: to ? { name: "", email: to } : null,
    cc,
    messageId,
    parent: earlier ? { messageId: earlier, references: [] } : null,
    autoSubmitted: "auto-generated",
    subject: branchSubject(change),
    body: branchBody(change, submission, report, pageUrl),
  });
  // A stop goes by way of a list, which must not get to read a private branch's mail.
  const payload = origin.isPublic && config.lists.length > 0 ? withFooter(mail, config.lists) : mail;
  if (!to) return { disposition: "record", reason: NOBODY, payload };

  const entry = {
    messageId,
    submissionId: submission.id,
    outboxKey: decision.key,
    recipient: to,
    thread: earlier ?? messageId,
  };
  return database.transaction((): Draft => {
    ledger.add(entry);
    const reason = capReason(ledger.countsAround(entry), config);
    if (!reason) ledger.release(messageId);
    return { disposition: reason ? "hold" : "send", reason, payload };
  });
}

/** Its recipients can only become fewer. */
export function recheckBranchMail({ decision, payload }: Waiting, setting: Setting): Recheck {
  const { to, cc } = envelopeOf(payload);
  const allowed = recipientsNow(decision, setting);
  const kept = [...to, ...cc].filter((address) => allowed.includes(unquoted(address)));
  if (kept.length === 0) return { disposition: "record", reason: NOBODY, payload };
  const isSame = kept.length === to.length + cc.length;
  return { disposition: "send", reason: null, payload: isSame ? payload : readdressed(payload, kept) };
}
