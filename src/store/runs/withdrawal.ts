import type { Database } from "../database.js";
import { addRun, cancelRun, latestRun } from "./runs.js";

const NO_ID = "0".repeat(40);
const NO_SUBJECT = "an unpublished commit";

interface StoredRun {
  id: string;
  series: string;
  state: string;
}

export function basesOnTree(database: Database, tree: string): string[] {
  const sql = "SELECT DISTINCT base_commit FROM runs WHERE instr(base_tree, ?) = 1";
  return database.column(sql, [`${tree}/`]);
}

/**
 * Takes these commits out of the runs that were built on them, which keep their results. A series whose answer
 * is still to go out is tested again. Returns how many runs there were.
 */
export function withdrawRuns(
  database: Database,
  commits: { commit: string; subject: string }[],
  now = Date.now(),
): number {
  const ids = JSON.stringify(commits.map(({ commit }) => commit));
  const redact = (text: string): string =>
    commits.reduce((rest, { commit, subject }) => {
      const short = commit.slice(0, 12);
      const cited = (words: string): string => JSON.stringify(` ("${words}")`).slice(1, -1);
      return rest
        .replaceAll(short + cited(subject), short + cited(NO_SUBJECT))
        .replaceAll(commit, NO_ID)
        .replaceAll(short, NO_ID.slice(0, 12));
    }, text);

  return database.transaction(() => {
    const runs = runsOn(database, commits);
    for (const run of runs) {
      const { id } = run;
      retestIfUnanswered(database, run, ["undrafted", "pending", "held"], now);
      database.run(
        "UPDATE outbox SET state = 'cancelled', reason = 'its base is not published' WHERE run_id = ? AND state = 'failed'",
        [id],
      );
      database.run("UPDATE outbox SET payload = NULL WHERE run_id = ? AND state != 'sent'", [id]);
      database.run("UPDATE runs SET base_commit = NULL WHERE id = ?", [id]);
      for (const [table, key, at] of [
        ["runs", "id", "$.placement"],
        ["reports", "run_id", "$"],
      ]) {
        const text = database.value(`SELECT document FROM ${table} WHERE ${key} = ?`, [id]);
        if (!text) continue;
        // A conflict's evidence quotes the base's own lines.
        const conflict = table === "runs" ? `${at}.finding` : "$.findings[0]";
        database.run(
          `UPDATE ${table} SET document = json_replace(?1, '${at}.base.subject', ?2, '${conflict}.evidence',
             json(iif(?1 ->> '${conflict}.kind' = 'conflict', '[]', ?1 -> '${conflict}.evidence'))) WHERE ${key} = ?3`,
          [redact(text), NO_SUBJECT, id],
        );
      }
    }
    database.run("DELETE FROM base_health WHERE base_commit IN (SELECT value FROM json_each(?))", [ids]);
    return runs.length;
  });
}

/** For commits that only may be unpublished: nothing about them goes out by itself, and no text is lost. */
export function holdRuns(database: Database, commits: { commit: string }[], now = Date.now()): number {
  return database.transaction(() => {
    const runs = runsOn(database, commits);
    for (const run of runs) {
      database.run(
        `UPDATE outbox SET state = 'held', approved = 0, reason = 'its base may not be published'
         WHERE run_id = ? AND state = 'pending'`,
        [run.id],
      );
      retestIfUnanswered(database, run, ["undrafted"], now);
      database.run("UPDATE runs SET base_commit = NULL WHERE id = ?", [run.id]);
    }
    return runs.length;
  });
}

function runsOn(database: Database, commits: { commit: string }[]): StoredRun[] {
  return database.all(
    "SELECT id, submission_id AS series, state FROM runs WHERE base_commit IN (SELECT value FROM json_each(?))",
    [JSON.stringify(commits.map(({ commit }) => commit))],
  );
}

/** Drops the run's answers that are in one of these states. */
function retestIfUnanswered(database: Database, run: StoredRun, states: string[], now: number): void {
  const unsent = database.run(
    "DELETE FROM outbox WHERE run_id = ? AND state IN (SELECT value FROM json_each(?))",
    [run.id, JSON.stringify(states)],
  );
  const unfinished = run.state === "testing";
  if (unfinished) cancelRun(database, run.id, now);
  const last = latestRun(database, run.series);
  if ((unsent > 0 || unfinished) && last?.id === run.id)
    addRun(database, run.series, { retest: last.retest, base: last.requestedBase }, now);
}
