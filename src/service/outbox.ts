import { messageOf } from "../model/errors.js";
import { RemoteError } from "../model/remote-error.js";
import type { Reporter, ReporterContext } from "../reporters/reporter.js";
import { markFailed, markSent, nextDue, type OutboxEntry, saveDraft } from "../store/outbox.js";
import { getReport } from "../store/reports.js";
import { getSubmission } from "../store/submissions.js";
import { type ServiceContext, STORE_POLL_MS } from "./context.js";
import { loop, withSignal } from "./loop.js";

const FIRST_RETRY_SECONDS = 1;
const LONGEST_RETRY_SECONDS = 1800;
/** About three days of tries. */
const MOST_ATTEMPTS = 150;
const TRY_LIMIT_MS = 10 * 60_000;
/** How long a try that is under way may take to end when the service stops. */
const GRACE_MS = 10_000;

/** Drafts and delivers one destination's answers. Each destination has such a loop, so none waits for another. */
export async function serveDestination(context: ServiceContext, reporter: Reporter): Promise<void> {
  const { database, bells, signal } = context;
  const log = context.log.child({ destination: reporter.destination });
  const cutOff = new AbortController();
  signal.addEventListener("abort", () => setTimeout(() => cutOff.abort(), GRACE_MS).unref());

  await loop("the outbox", { everyMs: STORE_POLL_MS, bell: bells.outbox, signal, log }, async () => {
    while (!signal.aborted) {
      const entry = nextDue(database, reporter.destination);
      if (!entry) return;
      try {
        await withSignal(cutOff.signal, TRY_LIMIT_MS, (signal) =>
          advance(entry, reporter, { ...context, log, signal }),
        );
      } catch (error) {
        const wait = retrySeconds(error, entry.attempts);
        const problem = messageOf(error);
        markFailed(database, entry.key, problem, wait === null ? null : Date.now() + Math.round(wait * 1000));
        const fields = { series: entry.submissionId, problem, retrySeconds: wait };
        if (wait === null) log.error(fields, "gave up on an answer");
        else log.warn(fields, "could not answer yet");
      }
      await new Promise(setImmediate);
    }
  });
}

async function advance(
  entry: OutboxEntry,
  reporter: Reporter,
  context: ReporterContext & Pick<ServiceContext, "config">,
): Promise<void> {
  const { database, log, config } = context;
  const { key, retest, submissionId: series } = entry;
  if (entry.payload) {
    await reporter.deliver(entry.payload, context);
    markSent(database, key);
    log.info({ series }, "answered");
    return;
  }
  const submission = getSubmission(database, series);
  const report = getReport(database, entry.runId);
  if (!submission || !report)
    throw new RemoteError("the report is no longer in the store", { permanent: true });
  const pageUrl = config.web.publicUrl ? `${config.web.publicUrl}/series/${series}` : null;
  const draft = await reporter.draft({ submission, report, retest, key, pageUrl }, context);
  saveDraft(database, key, draft);
  if (draft && draft.disposition !== "send") {
    log.info(
      { series, reason: draft.reason },
      draft.disposition === "hold" ? "answer held" : "answer recorded",
    );
  }
}

/** Null when it is no use trying again. */
function retrySeconds(error: unknown, earlierAttempts: number): number | null {
  const retry = error instanceof RemoteError ? error.retry : null;
  if (retry?.permanent || earlierAttempts + 1 >= MOST_ATTEMPTS) return null;
  const backOff = Math.min(FIRST_RETRY_SECONDS * 2 ** earlierAttempts, LONGEST_RETRY_SECONDS);
  return Math.max(backOff, retry?.afterSeconds ?? 0);
}
