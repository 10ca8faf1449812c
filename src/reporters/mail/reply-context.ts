import type { ReplyContext } from "../../policy/recipients.js";
import type { Database } from "../../store/database.js";
import { pullBefore } from "../../store/runs/submissions.js";
import { CommandLog } from "../../store/sending/command-log.js";
import { MailLedger } from "../../store/sending/ledger.js";
import { OptOuts } from "../../store/sending/opt-outs.js";
import { answeredPatch } from "../reply/reply.js";
import type { Decision } from "../reporter.js";

/** What the mail policy needs to know, as of now. Null where there is no mail to answer. */
export function replyContextOf(
  { submission, report, retest, key }: Decision,
  database: Database,
): ReplyContext | null {
  const { origin } = submission;
  if (origin.kind !== "mail") return null;
  const guilty = answeredPatch(report);
  const parent = (guilty ? origin.parts[guilty - 1] : undefined) ?? origin.cover ?? origin.parts[0];
  if (!parent) return null;
  const optOuts = new OptOuts(database);
  const ledger = new MailLedger(database);
  const pull = pullBefore(database, submission);
  return {
    submission,
    origin,
    report,
    parent,
    requester: new CommandLog(database).requestFor(submission.id, retest)?.sender ?? null,
    answeredBefore: ledger.answeredBefore(submission.id, key),
    answeredAsPull: retest === 0 && pull !== undefined && ledger.answeredBefore(pull, key),
    isStopped: (target): boolean => optOuts.has(target),
  };
}
