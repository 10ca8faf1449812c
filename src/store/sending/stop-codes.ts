import { randomBytes } from "node:crypto";
import type { Database } from "../database.js";
import { DAY_MS } from "../time.js";

/** How long a code is good. */
const WEEK_MS = 7 * DAY_MS;
const MAX_PER_WEEK = 3;

interface StopRequest {
  address: string;
  submissionId: string;
  list: string;
  /** The Message-ID of the mail that said stop. */
  requestId: string;
}

export type StopCode = StopRequest & { code: string; attempts: number };

const ROW = "code, address, submission_id AS submissionId, list, request_id AS requestId, attempts";

/** One-time codes that are mailed to an address alone, and prove that a stop is its owner's. */
export class StopCodes {
  constructor(
    private readonly database: Database,
    private readonly now = Date.now(),
  ) {}

  /**
   * Anybody can ask in another's name. So while a code is good, the next one needs a reply to have gone
   * to the address in between. False when none is issued.
   */
  issue({ address, submissionId, list, requestId }: StopRequest): boolean {
    const { database, now } = this;
    database.run("DELETE FROM stop_codes WHERE created_at <= ?", [now - WEEK_MS]);
    const repliedAt = database.value<number>(
      "SELECT max(accepted_at) FROM mail_recipients JOIN mail_ledger USING (message_id) WHERE address = ?",
      [address],
    );
    // One for each earlier code: whether it rules out another.
    const blocking = database.column<number>(
      "SELECT request_id = ? OR (NOT spent AND created_at >= ?) FROM stop_codes WHERE address = ?",
      [requestId, repliedAt ?? 0, address],
    );
    if (blocking.length >= MAX_PER_WEEK || blocking.some(Boolean)) return false;
    database.run(
      `INSERT INTO stop_codes (code, address, submission_id, list, request_id, created_at, due_at)
       VALUES (?, ?, ?, ?, ?, ?, ?)`,
      [randomBytes(12).toString("hex"), address, submissionId, list, requestId, now, now],
    );
    return true;
  }

  /** Uses up those of the codes that are still good, and returns them. */
  spend(codes: string[]): StopCode[] {
    return this.database.all(
      `UPDATE stop_codes SET spent = 1, due_at = NULL
       WHERE code IN (SELECT value FROM json_each(?)) AND NOT spent AND created_at > ? RETURNING ${ROW}`,
      [JSON.stringify(codes), this.now - WEEK_MS],
    );
  }

  /** The next code to mail, unless `maxPerDay` others were tried in the last 24 hours. */
  nextDue(maxPerDay: number): StopCode | undefined {
    return this.database.get(
      `SELECT ${ROW} FROM stop_codes own WHERE due_at <= ? AND created_at > ?
         AND (SELECT count(*) FROM stop_codes WHERE tried_at > ? AND code != own.code) < ?
       ORDER BY due_at LIMIT 1`,
      [this.now, this.now - WEEK_MS, this.now - DAY_MS, maxPerDay],
    );
  }

  markTried(code: string, retryAt: number): void {
    const sql = "UPDATE stop_codes SET attempts = attempts + 1, tried_at = ?, due_at = ? WHERE code = ?";
    this.database.run(sql, [this.now, retryAt, code]);
  }

  /** With no `dueAt`, the last try has been made. */
  setDue(code: string, dueAt: number | null): void {
    this.database.run("UPDATE stop_codes SET due_at = ? WHERE code = ? AND NOT spent", [dueAt, code]);
  }
}
