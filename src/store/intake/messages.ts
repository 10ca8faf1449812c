import { deflateRawSync, inflateRawSync } from "node:zlib";
import type { Database, SqlValue } from "../database.js";

export interface MessageRow {
  key: number;
  lists: string[];
  seriesId: string | null;
  arrivedAt: number;
  /** JSON, whose shape is the intake's business. */
  posting: string;
}

interface NewMessage {
  messageId: string;
  sender: string;
  variant: string;
  role: string;
  parent: string | null;
  total: number | null;
  sentAt: number;
  patchId: string | null;
  lists: string[];
  arrivedAt: number;
  posting: unknown;
}

const MAX_RELATIVES = 5000;

export function addMessage(database: Database, message: NewMessage, now: number): number {
  const key = database.value<number>(
    `INSERT INTO mail_messages (message_id, sender, variant, role, parent, total, sent_at, patch_id, lists,
       arrived_at, stored_at, posting)
     VALUES (:messageId, :sender, :variant, :role, :parent, :total, :sentAt, :patchId, :lists,
       :arrivedAt, :now, :posting) RETURNING key`,
    { ...message, now, lists: JSON.stringify(message.lists), posting: JSON.stringify(message.posting) },
  );
  return key ?? 0;
}

export function updateMessage(
  database: Database,
  key: number,
  { lists, posting }: Pick<NewMessage, "lists" | "posting">,
): void {
  database.run("UPDATE mail_messages SET lists = ?, posting = ? WHERE key = ?", [
    JSON.stringify(lists),
    JSON.stringify(posting),
    key,
  ]);
}

export function putContent(database: Database, key: number, content: unknown): void {
  const document = deflateRawSync(JSON.stringify(content), { level: 1 });
  database.run("INSERT OR REPLACE INTO mail_contents VALUES (?, ?)", [key, document]);
}

export function getContent(database: Database, key: number): unknown {
  const deflated = database.value<Buffer>("SELECT document FROM mail_contents WHERE message_key = ?", [key]);
  return deflated && JSON.parse(inflateRawSync(deflated).toString());
}

/** Those that came through the list first, and then by arrival. */
export function messagesWithId(database: Database, messageId: string, senders: string[]): MessageRow[] {
  return select(
    database,
    `message_id = ? AND +sender IN (SELECT value FROM json_each(?))
     ORDER BY coalesce(posting ->> 'direct', 0), key`,
    [messageId, JSON.stringify(senders)],
  );
}

/** The first that came through the list, or else the first. */
export function firstWithPatchId(database: Database, patchId: string): MessageRow | undefined {
  return select(database, "patch_id = ? ORDER BY coalesce(posting ->> 'direct', 0), key LIMIT 1", [
    patchId,
  ])[0];
}

export function answersTo(database: Database, messageIds: string[]): MessageRow[] {
  return select(database, `parent IN (SELECT value FROM json_each(?)) LIMIT ${MAX_RELATIVES}`, [
    JSON.stringify(messageIds),
  ]);
}

/** One sender's messages, and anyone's replies, that have one of these ids, answer one, or are in these series. */
export function relatives(
  database: Database,
  sender: string,
  of: { ids: string[]; parents: string[]; series: string[] },
): MessageRow[] {
  return select(
    database,
    `key IN (SELECT key FROM mail_messages WHERE message_id IN (SELECT value FROM json_each(?))
       UNION SELECT key FROM mail_messages WHERE parent IN (SELECT value FROM json_each(?))
       UNION SELECT key FROM mail_messages WHERE series_id IN (SELECT value FROM json_each(?)))
     AND (+sender = ? OR role = 'reply') LIMIT ${MAX_RELATIVES}`,
    [JSON.stringify(of.ids), JSON.stringify(of.parents), JSON.stringify(of.series), sender],
  );
}

/** The numbered messages of a sender that are nearest to a time, up to `max` on each side of it. */
export function sentAround(
  database: Database,
  { sender, total, time }: { sender: string; total: number; time: number },
  seconds: number,
  max: number,
): MessageRow[] {
  const range = "sender = ? AND total = ? AND sent_at BETWEEN ? AND ? ORDER BY sent_at";
  return [
    ...select(database, `${range} DESC LIMIT ?`, [sender, total, time - seconds, time, max]),
    ...select(database, `${range} LIMIT ?`, [sender, total, time + 1, time + seconds, max]),
  ];
}

function select(database: Database, condition: string, values: SqlValue[]): MessageRow[] {
  return database
    .all<Omit<MessageRow, "lists"> & { lists: string }>(
      `SELECT key, lists, series_id AS seriesId, arrived_at AS arrivedAt, posting FROM mail_messages
       WHERE ${condition}`,
      values,
    )
    .map((row) => ({ ...row, lists: JSON.parse(row.lists) }));
}
