import { Report } from "../../model/report.js";
import type { Submission } from "../../model/submission.js";
import type { Database } from "../database.js";
import type { RunRow } from "./runs.js";

const TESTED = "('fail', 'warn', 'pass', 'built')";

/** False when the run was cancelled meanwhile. */
export function saveReport(database: Database, run: RunRow, report: Report, now = Date.now()): boolean {
  return database.transaction(() => {
    const decided = database.run(
      "UPDATE runs SET state = 'decided', verdict = ?, finished_at = ? WHERE id = ? AND state = 'testing'",
      [report.verdict, now, run.id],
    );
    if (!decided) return false;
    database.run("INSERT INTO reports VALUES (?, ?)", [run.id, JSON.stringify(report)]);
    database.run(
      `UPDATE submissions SET state = 'done', verdict = ?, reason = ?, decided_at = coalesce(decided_at, ?)
       WHERE id = ?`,
      [report.verdict, report.reason, now, run.submissionId],
    );
    return true;
  });
}

export function getReport(database: Database, runId: string): Report | null {
  return database.document(Report, "SELECT document FROM reports WHERE run_id = ?", [runId]);
}

/** The last earlier version that was built and tested. */
export function previousVersion(
  database: Database,
  submission: Submission,
): { version: number; report: Report } | undefined {
  const row = database.get<{ id: string; version: number }>(
    `SELECT runs.id, version FROM submissions JOIN runs ON submission_id = submissions.id
     WHERE lineage = ? AND version < ? AND runs.verdict IN ${TESTED}
     ORDER BY version DESC, finished_at DESC LIMIT 1`,
    [submission.lineage, submission.version],
  );
  const report = row && getReport(database, row.id);
  return row && report ? { version: row.version, report } : undefined;
}

/** The run that tested an identical earlier posting after `since`, on a base of the bot's own choice. */
export function reusableRun(database: Database, submissionId: string, since: number): string | null {
  return database.value(
    `SELECT runs.id FROM submissions own
     JOIN submissions twin ON twin.content_key = own.content_key AND twin.id != own.id
     JOIN runs ON runs.submission_id = twin.id
     WHERE own.id = ? AND runs.verdict IN ${TESTED} AND requested_base IS NULL AND reused_from IS NULL
       AND started_at > ? AND base_commit IS NOT NULL
     ORDER BY finished_at DESC LIMIT 1`,
    [submissionId, since],
  );
}

export function markReused(database: Database, runId: string, from: string): void {
  database.run("UPDATE runs SET reused_from = ? WHERE id = ?", [from, runId]);
}
