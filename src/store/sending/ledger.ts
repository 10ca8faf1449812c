import type { Database } from "../database.js";
import { DAY_MS } from "../time.js";

interface LedgerEntry {
  messageId: string;
  submissionId: string;
  outboxKey: string;
  /** The Message-ID at the root of the thread. */
  thread: string;
  recipient: string;
}

/** The replies that the bot drafted and the faults that it saw, which the caps and the breaker count. */
export class MailLedger {
  constructor(
    private readonly database: Database,
    private readonly now = Date.now(),
  ) {}

  /** Drafting the same reply again, after a crash, changes nothing. */
  add(entry: LedgerEntry): void {
    const sql = `INSERT OR IGNORE INTO mail_ledger (message_id, submission_id, outbox_key, thread, recipient)
      VALUES (:messageId, :submissionId, :outboxKey, :thread, :recipient)`;
    this.database.run(sql, { ...entry });
  }

  /** From now on the reply counts against the caps. */
  release(messageId: string): void {
    this.database.run("UPDATE mail_ledger SET released_at = ? WHERE message_id = ?", [this.now, messageId]);
  }

  /** Those for whom the SMTP server has taken the reply. */
  recipientsOf(messageId: string): string[] {
    return this.database.column("SELECT address FROM mail_recipients WHERE message_id = ?", [messageId]);
  }

  /** How often the SMTP server may have taken the mail without the bot knowing. */
  unansweredTries(messageId: string): number {
    const sql = "SELECT unanswered FROM mail_tries WHERE message_id = ?";
    return this.database.value<number>(sql, [messageId]) ?? 0;
  }

  /** Called before the server is handed the mail. */
  noteTry(messageId: string): void {
    this.database.transaction(() => {
      this.database.run(
        `INSERT INTO mail_tries VALUES (?, 1, ?)
         ON CONFLICT DO UPDATE SET unanswered = unanswered + 1, tried_at = excluded.tried_at`,
        [messageId, this.now],
      );
      this.release(messageId);
    });
  }

  /** The server's answer to the last try: those for whom it took the mail, who may be none. */
  noteAnswer(messageId: string, accepted: string[]): void {
    this.database.transaction(() => {
      this.database.run("UPDATE mail_tries SET unanswered = unanswered - 1 WHERE message_id = ?", [
        messageId,
      ]);
      const sql = "INSERT OR IGNORE INTO mail_recipients SELECT ?, value, ? FROM json_each(?)";
      this.database.run(sql, [messageId, this.now, JSON.stringify(accepted)]);
    });
  }

  wasMailedAbout(submissionId: string, address: string): boolean {
    const sql = `SELECT 1 FROM mail_ledger JOIN mail_recipients USING (message_id)
      WHERE submission_id = ? AND address = ?`;
    return this.database.has(sql, [submissionId, address]);
  }

  /** The Message-ID of the first mail about a submission. */
  firstAbout(submissionId: string): string | null {
    const sql = "SELECT message_id FROM mail_ledger WHERE submission_id = ? ORDER BY released_at LIMIT 1";
    return this.database.value(sql, [submissionId]);
  }

  submissionOf(messageId: string): string | null {
    return this.database.value("SELECT submission_id FROM mail_ledger WHERE message_id = ?", [messageId]);
  }

  /** Whether another reply about this version has gone out, may have, or is on its way. */
  answeredBefore(submissionId: string, outboxKey: string): boolean {
    const sql = `SELECT 1 FROM mail_ledger own WHERE submission_id = ? AND outbox_key IS NOT ? AND released_at > 0
      AND (NOT EXISTS (SELECT 1 FROM outbox WHERE key = outbox_key AND state NOT IN ('pending', 'sent'))
        OR EXISTS (SELECT 1 FROM mail_recipients WHERE message_id = own.message_id)
        OR EXISTS (SELECT 1 FROM mail_tries WHERE message_id = own.message_id AND unanswered > 0))`;
    return this.database.has(sql, [submissionId, outboxKey]);
  }

  /** The other replies of the last 24 hours. */
  countsAround(entry: LedgerEntry): { inThread: number; toRecipient: number; inAll: number } {
    const others = this.database.all<Pick<LedgerEntry, "thread" | "recipient">>(
      "SELECT thread, recipient FROM mail_ledger WHERE released_at > ? AND message_id != ?",
      [this.now - DAY_MS, entry.messageId],
    );
    return {
      inThread: others.filter((other) => other.thread === entry.thread).length,
      toRecipient: others.filter((other) => other.recipient === entry.recipient).length,
      inAll: others.length,
    };
  }

  noteSymptom(symptom: string, sender: string): void {
    this.database.run("INSERT OR REPLACE INTO symptoms VALUES (?, ?, ?)", [symptom, sender, this.now]);
  }

  otherSendersWith(symptom: string, sender: string, withinSeconds: number): number {
    const sql = "SELECT 1 FROM symptoms WHERE symptom = ? AND sender != ? AND seen_at > ?";
    return this.database.all(sql, [symptom, sender, this.now - withinSeconds * 1000]).length;
  }
}
