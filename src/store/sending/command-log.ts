import type { Database } from "../database.js";
import { DAY_MS } from "../time.js";

export interface LoggedCommand {
  messageId: string;
  submissionId: string;
  sender: string;
  /** As written after `#testedby`. */
  command: string;
  /** Why it was refused, or null. */
  refusal: string | null;
  /** The number of the retest that it started. */
  retest: number | null;
  /** The same for a replay of the message, whatever its unsigned headers. Null unless its sender was proven. */
  fingerprint: string | null;
}

export type ShownCommand = Pick<LoggedCommand, "sender" | "command" | "refusal"> & { receivedAt: number };

/** The commands that came by mail, accepted or not. */
export class CommandLog {
  constructor(private readonly database: Database) {}

  add(entry: LoggedCommand): void {
    const sql = `INSERT OR REPLACE INTO mail_commands
      VALUES (:messageId, :submissionId, :sender, :command, :refusal, :retest, :fingerprint, :now)`;
    this.database.run(sql, { ...entry, now: Date.now() });
  }

  /** Whether this message, or a replay of it, was dealt with. A forgery that came first does not count. */
  hasProven(submissionId: string, messageId: string, sender: string, fingerprint: string | null): boolean {
    const sql = `SELECT 1 FROM mail_commands WHERE fingerprint = ?
      OR (submission_id = ? AND message_id = ? AND sender = ? AND fingerprint IS NOT NULL)`;
    return this.database.has(sql, [fingerprint, submissionId, messageId, sender]);
  }

  /** Newest first. */
  about(submissionId: string, max: number): ShownCommand[] {
    return this.database.all(
      `SELECT sender, command, refusal, received_at AS receivedAt FROM mail_commands
       WHERE submission_id = ? ORDER BY rowid DESC LIMIT ?`,
      [submissionId, max],
    );
  }

  /** The command that asked for this retest. */
  requestFor(
    submissionId: string,
    retest: number,
  ): Pick<LoggedCommand, "sender" | "fingerprint"> | undefined {
    const sql = `SELECT sender, fingerprint FROM mail_commands WHERE submission_id = ? AND retest = ?
      ORDER BY rowid DESC`;
    return this.database.get(sql, [submissionId, retest]);
  }

  retestsToday(submissionId: string): number {
    const sql = "SELECT 1 FROM mail_commands WHERE submission_id = ? AND retest >= 0 AND received_at > ?";
    return this.database.all(sql, [submissionId, Date.now() - DAY_MS]).length;
  }
}
