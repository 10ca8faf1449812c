import type { KnownSenders } from "../../config/known-senders.js";
import type { Config } from "../../config/schema.js";
import { messagesOf } from "../../model/mail-origin.js";
import type { Submission } from "../../model/submission.js";
import { audienceFor, listToAnswerOn, type Occasion } from "../../policy/audience.js";
import { approvalBecause } from "../../policy/restraint.js";
import { posterOf } from "../../policy/senders.js";
import type { Database } from "../../store/database.js";
import { MailLedger } from "../../store/mail-ledger.js";
import { latestRun, retestAskedAt } from "../../store/runs.js";
import { versionsOf } from "../../store/series-list.js";
import { getSubmission } from "../../store/submissions.js";
import type { Recheck, Waiting } from "../reporter.js";
import { envelopeOf, narrowed, unquoted } from "./envelope.js";
import { withFooter } from "./footer.js";
import { occasionOf } from "./occasion.js";

interface Setting {
  database: Database;
  config: Config;
  senders: KnownSenders;
}

function postedAt({ origin }: Submission): number {
  return Date.parse((origin.kind === "mail" && messagesOf(origin)[0]?.headers.date?.[0]) || "");
}

/** Whether the author has posted a later version to the list since this answer was asked for. */
function hasNewerVersion({ submission, parent }: Occasion, retest: number, setting: Setting): boolean {
  const { database, config, senders } = setting;
  const author = posterOf(parent, submission, senders)?.email ?? "";
  const askedAt = retestAskedAt(database, submission.id, retest) ?? 0;
  return versionsOf(database, submission.lineage)
    .filter(({ version, receivedAt }) => version > submission.version && receivedAt >= askedAt)
    .flatMap(({ id }) => getSubmission(database, id) ?? [])
    .some(
      (other) => !(postedAt(other) < postedAt(submission)) && listToAnswerOn(other, author, config, senders),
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

  const occasion = occasionOf(decision, database);
  if (!occasion) return withheld("record", "there is no mail to answer");
  if ((latestRun(database, decision.submission.id)?.retest ?? 0) > decision.retest)
    return withheld("cancel", "a retest was asked for");
  if (hasNewerVersion(occasion, decision.retest, setting))
    return withheld("cancel", "a newer version arrived");
  const audience = audienceFor(occasion, config, senders);
  if (audience.silence) return withheld("record", audience.silence);
  if (audience.to?.email !== unquoted(to[0]))
    return withheld("record", "it is not addressed to the series' sender");

  const mail = withFooter(narrowed(payload, audience.cc), audience.lists);
  const reason = approved ? null : approvalBecause(decision.report, audience.lists);
  return { disposition: reason ? "hold" : "send", reason, payload: mail };
}
