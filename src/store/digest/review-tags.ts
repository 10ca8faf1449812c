import type { PostedMessage } from "../../model/mail-origin.js";
import type { ReviewTag } from "../../model/review-tag.js";
import type { Database } from "../database.js";

export type Answered = Pick<PostedMessage, "messageId" | "subject">;

function withoutReplyMark(subject: string): string {
  return subject.slice(Math.max(subject.indexOf("["), 0));
}

/** Storing a reply again changes nothing. */
export function addTaggedReply(
  database: Database,
  reply: PostedMessage,
  tags: ReviewTag[],
  now: number,
): void {
  const { messageId, from, references, subject } = reply;
  const parent = references.at(-1);
  if (!parent || tags.length === 0) return;
  database.run("INSERT OR IGNORE INTO tagged_replies VALUES (?, ?, ?, ?, ?, ?, ?)", [
    messageId,
    from.email.toLowerCase(),
    parent,
    JSON.stringify(references),
    withoutReplyMark(subject),
    JSON.stringify(tags),
    now,
  ]);
}

/**
 * The tags given below each of these messages, by its Message-ID. The walk follows replies only, so it stops at
 * a patch that was posted in the thread. Where a reply in between never came, the subject has to be the message's.
 */
export function tagsBelow(database: Database, messages: Answered[]): Map<string, ReviewTag[]> {
  const rows = database.all<{ root: string; tags: string }>(
    `WITH RECURSIVE
       posted(root, subject) AS (SELECT value ->> 0, value ->> 1 FROM json_each(?)),
       below(root, id) AS (
         SELECT root, root FROM posted
         UNION SELECT root, message_id FROM below CROSS JOIN mail_messages ON parent = id WHERE role = 'reply')
     SELECT root, tags, stored_at FROM below CROSS JOIN tagged_replies ON parent = id
     UNION SELECT root, tags, stored_at FROM posted CROSS JOIN tagged_replies USING (subject)
       WHERE instr(ancestors, json_quote(root))
         AND NOT EXISTS (SELECT 1 FROM mail_messages WHERE message_id = tagged_replies.parent AND role != 'reply')
     ORDER BY stored_at`,
    [JSON.stringify(messages.map(({ messageId, subject }) => [messageId, withoutReplyMark(subject)]))],
  );
  const found = new Map<string, ReviewTag[]>();
  for (const { root, tags } of rows) found.set(root, [...(found.get(root) ?? []), ...JSON.parse(tags)]);
  return found;
}

/** Those from before a time, unless a stored series is above them. */
export function dropTaggedReplies(database: Database, before: number): void {
  database.run(
    `DELETE FROM tagged_replies WHERE stored_at < ? AND NOT EXISTS (
       SELECT 1 FROM json_each(ancestors) CROSS JOIN submission_messages posted ON posted.message_id = value)`,
    [before],
  );
}
