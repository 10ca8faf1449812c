import { messageOf } from "../model/errors.js";
import type { Source, SourceContext } from "../sources/source.js";
import { noteSource } from "../store/runs/health.js";
import { requestRetest } from "../store/runs/requests.js";
import { addSubmission } from "../store/runs/submissions.js";
import type { ServiceContext } from "./context.js";
import { loop } from "./loop.js";

const RESTART_MS = 30_000;

/** Follows every source until the service stops. One that gives up is started again. */
export async function followSources(context: ServiceContext, sources: Source[]): Promise<void> {
  await Promise.all(
    sources.map((source) => {
      const own = contextFor(source, context);
      return loop("a source", { everyMs: RESTART_MS, signal: own.signal, log: own.log }, async () => {
        try {
          await source.run(own);
        } catch (error) {
          if (!own.signal.aborted) own.reportHealth(messageOf(error));
          throw error;
        }
      });
    }),
  );
}

function contextFor(
  source: Source,
  { database, git, signal, wakeUps, ...context }: ServiceContext,
): SourceContext {
  const log = context.log.child({ source: source.name });
  return {
    database,
    git,
    log,
    signal,
    submit(submission, succession): void {
      if (!addSubmission(database, submission, Date.now(), succession)) return;
      log.info({ series: submission.id, title: submission.title, version: submission.version }, "received");
      wakeUps.runs.wake();
    },
    retest(submissionId, requestedBy): void {
      requestRetest(database, submissionId, { requestedBy });
      wakeUps.runs.wake();
    },
    reportHealth: (problem) => noteSource(database, source.name, problem),
  };
}
