import type { Database } from "../database.js";

interface QueuedReply {
  key: number;
  list: string;
  attempts: number;
  raw: Buffer;
}

export function queueReply(database: Database, list: string, raw: Buffer, now: number): void {
  database.run("INSERT INTO mail_replies (list, due_at, raw) VALUES (?, ?, ?)", [list, now, raw]);
}

export function nextReply(database: Database, now: number): QueuedReply | undefined {
  return database.get<QueuedReply>(
    "SELECT key, list, attempts, raw FROM mail_replies WHERE due_at <= ? ORDER BY due_at, key LIMIT 1",
    [now],
  );
}

export function postponeReply(database: Database, key: number, dueAt: number): void {
  database.run("UPDATE mail_replies SET attempts = attempts + 1, due_at = ? WHERE key = ?", [dueAt, key]);
}

export function removeReply(database: Database, key: number): void {
  database.run("DELETE FROM mail_replies WHERE key = ?", [key]);
}
