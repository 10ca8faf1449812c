import type { Database } from "../database.js";
import { DAY_MS } from "../time.js";

/** Only the present day's row is ever asked for, in any time zone. */
const KEPT_MS = 7 * DAY_MS;

/** One day's digest for one entry of the configuration. */
export interface DigestMail {
  attempts: number;
  /** Both are null when no try is owed. */
  dueAt: number | null;
  payload: Buffer | null;
}

export function getDigestMail(database: Database, key: string): DigestMail | undefined {
  return database.get("SELECT attempts, due_at AS dueAt, payload FROM digest_mails WHERE message_key = ?", [
    key,
  ]);
}

/** With no payload, the day passes without a mail. */
export function addDigestMail(database: Database, key: string, payload: Buffer | null, now: number): void {
  const sql = "INSERT OR IGNORE INTO digest_mails VALUES (?, ?, 0, ?, ?)";
  database.run(sql, [key, now, payload && now, payload]);
}

/** Records a try before it is made, and puts off the next in case nothing more can be recorded. */
export function markDigestTried(database: Database, key: string, retryAt: number): void {
  const sql = "UPDATE digest_mails SET attempts = attempts + 1, due_at = ? WHERE message_key = ?";
  database.run(sql, [retryAt, key]);
}

/** With no `dueAt`, the last try has been made. */
export function setDigestDue(database: Database, key: string, dueAt: number | null): void {
  const sql =
    "UPDATE digest_mails SET due_at = ?1, payload = iif(?1 IS NULL, NULL, payload) WHERE message_key = ?2";
  database.run(sql, [dueAt, key]);
}

/** Any digest that was due by now may have gone out. */
export function noteLossyRestore(database: Database, now = Date.now()): void {
  database.run("INSERT OR IGNORE INTO lossy_restores VALUES (?)", [now]);
  database.run("UPDATE digest_mails SET due_at = NULL, payload = NULL");
}

export function lastLossyRestore(database: Database): number | null {
  return database.value<number>("SELECT max(restored_at) FROM lossy_restores");
}

export function dropDigestMails(database: Database, now: number): void {
  database.run("DELETE FROM digest_mails WHERE created_at < ?", [now - KEPT_MS]);
  database.run("DELETE FROM lossy_restores WHERE restored_at < ?", [now - KEPT_MS]);
}
