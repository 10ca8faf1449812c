import { UsageError } from "../../model/errors.js";
import type { Database } from "../database.js";
import { addRun, latestRun, stopWork } from "./runs.js";

// What operators and authors ask for. Any process may call these: the coordinator watches the store.

/** Tests a submission again, in place of any unfinished run. `base` names a tree, a branch or a commit. */
export function requestRetest(
  database: Database,
  submissionId: string,
  request: { requestedBy: string; base?: string },
  now = Date.now(),
): void {
  database.transaction(() => {
    assertKnown(database, submissionId);
    const last = latestRun(database, submissionId);
    // An answer that was never drafted keeps its number, so each number is answered once.
    const retest = last ? last.retest + (last.state === "decided" ? 1 : 0) : 0;
    stopWork(database, submissionId, "cancelled", now, "a retest was asked for");
    const base = request.base ?? last?.requestedBase;
    addRun(database, submissionId, { retest, requestedBy: request.requestedBy, base }, now);
  });
}

/** Stops the run and drops the answers that have not gone out. False when there was nothing to stop. */
export function cancelSubmission(database: Database, submissionId: string, now = Date.now()): boolean {
  return database.transaction(() => {
    assertKnown(database, submissionId);
    const unsent = database.run(
      `UPDATE outbox SET state = 'cancelled', reason = 'cancelled before it was sent'
       WHERE submission_id = ? AND +state IN ('undrafted', 'pending')`,
      [submissionId],
    );
    return stopWork(database, submissionId, "cancelled", now) || unsent > 0;
  });
}

function assertKnown(database: Database, submissionId: string): void {
  if (!database.has("SELECT 1 FROM submissions WHERE id = ?", [submissionId])) {
    throw new UsageError(`there is no series with the id ${submissionId}`);
  }
}
