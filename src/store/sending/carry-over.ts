import { hasCode } from "../../model/errors.js";
import type { Database } from "../database.js";
import { loggedChanges } from "./opt-out-log.js";

/** What has happened in the world since a backup, and stays so. Each is named for the table that it reads. */
const KEPT = {
  opt_outs: "INSERT OR REPLACE INTO main.opt_outs SELECT * FROM old.opt_outs",
  mail_recipients: "INSERT OR IGNORE INTO main.mail_recipients SELECT * FROM old.mail_recipients",
  mail_tries: `INSERT OR REPLACE INTO main.mail_tries SELECT * FROM old.mail_tries later
    WHERE tried_at >= coalesce((SELECT tried_at FROM main.mail_tries WHERE message_id = later.message_id), 0)`,
  stop_codes: `INSERT OR REPLACE INTO main.stop_codes SELECT * FROM old.stop_codes
    WHERE code NOT IN (SELECT code FROM main.stop_codes WHERE spent)`,
  digest_mails: `INSERT OR REPLACE INTO main.digest_mails SELECT * FROM old.digest_mails
    WHERE message_key NOT IN (SELECT message_key FROM main.digest_mails WHERE due_at IS NULL)`,
  lossy_restores: "INSERT OR IGNORE INTO main.lossy_restores SELECT * FROM old.lossy_restores",
  restored_commands: "INSERT OR IGNORE INTO main.restored_commands SELECT * FROM old.restored_commands",
  mail_commands: `INSERT OR IGNORE INTO main.restored_commands SELECT fingerprint FROM old.mail_commands
    WHERE command IN ('stop', 'start') AND refusal IS NULL AND fingerprint IS NOT NULL`,
  outbox: `UPDATE main.outbox AS own
    SET state = later.state, reason = later.reason, sent_at = later.sent_at, payload = later.payload, last_error = NULL
    FROM old.outbox later
    WHERE later.key = own.key AND own.state != 'sent'
      AND (later.state = 'cancelled' OR (later.state IN ('sent', 'recorded') AND own.payload IS NOT NULL))`,
};

/** False when the old store is too damaged for it. */
function unlessDamaged(work: () => void): boolean {
  try {
    work();
    return true;
  } catch (error) {
    if (hasCode(error, "SQLITE_CORRUPT", "SQLITE_NOTADB")) return false;
    throw error;
  }
}

/** Copies into a restored store who has opted out and what has gone out. False when some could not be read. */
export function carryOver(database: Database, oldStore: string): boolean {
  if (!unlessDamaged(() => database.run("ATTACH ? AS old", [oldStore]))) return false;
  const has = (table: string): boolean =>
    database.has("SELECT 1 FROM old.sqlite_schema WHERE name = ?", [table]);
  try {
    const read = Object.entries(KEPT).map(([table, sql]) =>
      unlessDamaged(() => has(table) && database.exec(sql)),
    );
    return read.every(Boolean) && has("opt_outs");
  } finally {
    database.exec("DETACH old");
  }
}

/** Applies the log of stops and starts. A start undoes only an earlier stop, since the log may lack a line. */
export function replayOptOuts(database: Database): void {
  database.transaction(() => {
    for (const { action, target, requestedBy, at, fingerprint } of loggedChanges(database)) {
      if (action === "stop")
        database.run("INSERT OR IGNORE INTO opt_outs VALUES (?, ?, ?)", [target, requestedBy, at]);
      else database.run("DELETE FROM opt_outs WHERE target = ? AND created_at <= ?", [target, at]);
      if (fingerprint) database.run("INSERT OR IGNORE INTO restored_commands VALUES (?)", [fingerprint]);
    }
  });
}
