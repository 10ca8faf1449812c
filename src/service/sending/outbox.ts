import { messageOf } from "../../model/errors.js";
import { RemoteError } from "../../model/remote-error.js";
import { type Decision, DeliveryUnknown, type Recheck, type Reporter } from "../../reporters/reporter.js";
import { getReport } from "../../store/runs/reports.js";
import { getSubmission } from "../../store/runs/submissions.js";
import { Backlog } from "../../store/sending/backlog.js";
import {
  isPending,
  markFailed,
  markSent,
  markTried,
  markUnknown,
  nextDue,
  type OutboxEntry,
  reviseDraft,
  saveDraft,
} from "../../store/sending/outbox.js";
import { type ServiceContext, STORE_POLL_MS } from "../context.js";
import { loop, withSignal } from "../loop.js";
import { afterGrace, backOff, retryAt, TRY_LIMIT_MS } from "./retries.js";

type OutboxContext = ServiceContext & { backlog: Backlog };

/** Drafts and delivers one destination's answers. Each destination has such a loop, so none waits for another. */
export async function serveDestination(service: ServiceContext, reporter: Reporter): Promise<void> {
  const { database, wakeUps, signal } = service;
  const log = service.log.child({ destination: reporter.destination });
  const backlog = new Backlog();
  const context = { ...service, log, backlog };
  const cutOff = afterGrace(signal);

  await loop("the outbox", { everyMs: STORE_POLL_MS, wakeUp: wakeUps.outbox, signal, log }, async () => {
    // While the store cannot be written, these two writes throw, and nothing is tried until the next poll.
    for (backlog.flush(); !signal.aborted; backlog.flush()) {
      const entry = nextDue(database, reporter.destination);
      if (!entry) return;
      markTried(database, entry.key, backOff(entry.attempts));
      await withSignal(cutOff, TRY_LIMIT_MS, (signal) =>
        advance(entry, reporter, { ...context, signal }),
      ).catch((error: unknown) => noteFailure(entry, error, context));
      await new Promise(setImmediate);
    }
  });
}

async function advance(entry: OutboxEntry, reporter: Reporter, context: OutboxContext): Promise<void> {
  const { database, log, backlog } = context;
  const { key, payload, submissionId: series } = entry;
  if (!payload) {
    const draft = await reporter.draft(decisionOf(entry, context), context);
    saveDraft(database, key, draft);
    if (draft) logWithheld(draft, entry, context);
    return;
  }
  const recheck = (): Recheck =>
    reporter.recheck?.(
      { decision: decisionOf(entry, context), payload, approved: entry.approved === 1 },
      database,
    ) ?? { disposition: "send", reason: null, payload };
  const due = recheck();
  if (due.disposition !== "send" || !due.payload.equals(payload)) reviseDraft(database, key, due);
  if (due.disposition !== "send") return logWithheld(due, entry, context);

  const assertStillDue = (): void => {
    const now = recheck();
    if (!isPending(database, key) || now.disposition !== "send" || !now.payload.equals(due.payload))
      throw new Error("it was stopped or changed while the bot was connecting");
  };
  await reporter.deliver(due.payload, { ...context, assertStillDue });
  const sentAt = Date.now();
  backlog.record(() => markSent(database, key, sentAt));
  log.info({ series }, "answered");
}

function decisionOf(entry: OutboxEntry, { database, config }: OutboxContext): Decision {
  const { key, retest, submissionId, runId } = entry;
  const submission = getSubmission(database, submissionId);
  const report = getReport(database, runId);
  if (!submission || !report)
    throw new RemoteError("the report is no longer in the store", { permanent: true });
  const pageUrl = config.web.publicUrl ? `${config.web.publicUrl}/series/${submissionId}` : null;
  return { submission, report, retest, key, pageUrl };
}

const WITHHELD = { hold: "answer held", record: "answer recorded", cancel: "answer cancelled" };

function logWithheld({ disposition, reason }: Recheck, entry: OutboxEntry, { log }: OutboxContext): void {
  if (disposition !== "send") log.info({ series: entry.submissionId, reason }, WITHHELD[disposition]);
}

function noteFailure(entry: OutboxEntry, error: unknown, { database, backlog, log }: OutboxContext): void {
  const { key, submissionId: series } = entry;
  const problem = messageOf(error);
  const next = retryAt(error, entry.attempts);
  backlog.record(() =>
    error instanceof DeliveryUnknown
      ? markUnknown(database, key, problem)
      : markFailed(database, key, problem, next),
  );
  const retrySeconds = next === null ? null : Math.round((next - Date.now()) / 1000);
  if (next === null) log.error({ series, problem, retrySeconds }, "gave up on an answer");
  else log.warn({ series, problem, retrySeconds }, "could not answer yet");
}
