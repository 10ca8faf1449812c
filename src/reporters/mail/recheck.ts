import type { KnownSenders } from "../../config/known-senders.js";
import type { Config } from "../../config/schema.js";
import { approvalReason } from "../../policy/limits.js";
import { recipientsFor } from "../../policy/recipients.js";
import type { Database } from "../../store/database.js";
import { latestRun, retestAskedAt } from "../../store/runs/runs.js";
import { successorOf } from "../../store/runs/submissions.js";
import { MailLedger } from "../../store/sending/ledger.js";
import { versionsOf } from "../../store/views/series-list.js";
import type { Decision, Recheck, Waiting } from "../reporter.js";
import { envelopeOf, narrowed, unquoted } from "./envelope.js";
import { withFooter } from "./footer.js";
import { replyContextOf } from "./reply-context.js";

interface Setting {
  database: Database;
  config: Config;
  senders: KnownSenders;
}

/** Whether a later posting has superseded the series since this answer was asked for. */
function hasNewerVersion({ submission, retest }: Decision, database: Database): boolean {
  const next = successorOf(database, submission.id);
  const askedAt = retestAskedAt(database, submission.id, retest) ?? 0;
  return versionsOf(database, submission.lineage).some(
    ({ id, receivedAt }) => id === next && receivedAt >= askedAt,
  );
}

/** Asks the policy again about a drafted mail. Its recipients can only become fewer. */
export function recheckMail({ decision, payload, approved }: Waiting, setting: Setting): Recheck {
  const { database, config, senders } = setting;
  const { messageId, to } = envelopeOf(payload);
  const served = new MailLedger(database).recipientsOf(messageId);
  const withheld = (disposition: Recheck["disposition"], reason: string): Recheck => ({
    disposition,
    reason: served.length > 0 ? `${reason}; it had already gone to ${served.join(", ")}` : reason,
    payload,
  });

  const context = replyContextOf(decision, database);
  if (!context) return withheld("record", "there is no mail to answer");
  if ((latestRun(database, decision.submission.id)?.retest ?? 0) > decision.retest)
    return withheld("cancel", "a retest was asked for");
  if (hasNewerVersion(decision, database)) return withheld("cancel", "a newer version arrived");
  const recipients = recipientsFor(context, config, senders);
  if (recipients.skipReason) return withheld("record", recipients.skipReason);
  if (recipients.to?.email !== unquoted(to[0]))
    return withheld("record", "it is not addressed to the series' sender");

  const mail = withFooter(narrowed(payload, recipients.cc), recipients.lists);
  const reason = approved ? null : approvalReason(decision.report, recipients.lists);
  return { disposition: reason ? "hold" : "send", reason, payload: mail };
}
