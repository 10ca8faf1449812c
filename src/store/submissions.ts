import { digest } from "../model/digest.js";
import { messagesOf, type PostedMessage } from "../model/mail-origin.js";
import { Submission } from "../model/submission.js";
import type { Database } from "./database.js";
import { addRun, stopWork } from "./runs.js";

/** Stores a submission, asks for its first run and stops the work on earlier versions. False if it is known. */
export function addSubmission(database: Database, submission: Submission, now = Date.now()): boolean {
  return database.transaction(() => {
    const known = getSubmission(database, submission.id);
    if (known) {
      updateOrigin(database, known, submission);
      return false;
    }
    insert(database, submission, now);
    const { id, lineage, version } = submission;
    if (database.get("SELECT 1 FROM submissions WHERE lineage = ? AND version > ?", [lineage, version])) {
      database.run("UPDATE submissions SET state = 'superseded' WHERE id = ?", [id]);
      return true;
    }
    // The run of an identical earlier posting goes on, since this one will reuse its result.
    const earlier = database.all<{ id: string }>(
      "SELECT id FROM submissions WHERE lineage = ? AND content_key != ?",
      [lineage, contentKey(submission)],
    );
    for (const old of earlier) stopWork(database, old.id, "superseded", now);
    addRun(database, id, { retest: 0 }, now);
    return true;
  });
}

export function getSubmission(database: Database, id: string): Submission | null {
  const row = database.get<{ document: string }>(
    "SELECT document FROM submission_documents WHERE submission_id = ?",
    [id],
  );
  return row ? Submission.parse(JSON.parse(row.document)) : null;
}

/** The newest submission that has this message as its cover or as a part. */
export function submissionOfMessage(database: Database, messageId: string): Submission | null {
  const row = database.get<{ id: string }>(
    `SELECT id FROM submission_messages m JOIN submissions ON id = submission_id
     WHERE m.message_id = ? ORDER BY version DESC, received_at DESC LIMIT 1`,
    [messageId],
  );
  return row ? getSubmission(database, row.id) : null;
}

function insert(database: Database, submission: Submission, now: number): void {
  const { id, author, content } = submission;

  database.run(
    `INSERT INTO submissions (id, lineage, version, title, author_name, author_email, origin, lists,
       message_id, patch_count, content_key, state, received_at)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 'waiting', ?)`,
    [
      id,
      submission.lineage,
      submission.version,
      submission.title,
      author.name,
      author.email,
      submission.origin.kind,
      JSON.stringify(listsOf(submission)),
      postedMessages(submission)[0]?.messageId ?? null,
      content.kind === "patches" ? content.patches.length : null,
      contentKey(submission),
      now,
    ],
  );
  database.run("INSERT INTO submission_documents VALUES (?, ?)", [id, JSON.stringify(submission)]);
  indexMessages(database, submission);
}

/** A cross-posted series reaches each of its lists at a different time, and its cover may come late. */
function updateOrigin(database: Database, known: Submission, { origin }: Submission): void {
  if (origin.kind !== "mail") return;
  const lists = [...new Set([...listsOf(known), ...origin.lists])];
  const updated = { ...known, origin: { ...origin, lists } };
  database.run("UPDATE submissions SET lists = ? WHERE id = ?", [JSON.stringify(lists), known.id]);
  database.run("UPDATE submission_documents SET document = ? WHERE submission_id = ?", [
    JSON.stringify(updated),
    known.id,
  ]);
  indexMessages(database, updated);
}

function indexMessages(database: Database, submission: Submission): void {
  for (const { messageId } of postedMessages(submission)) {
    database.run("INSERT OR IGNORE INTO submission_messages VALUES (?, ?)", [messageId, submission.id]);
  }
}

function listsOf({ origin }: Submission): string[] {
  return origin.kind === "mail" ? origin.lists : [];
}

function postedMessages({ origin }: Submission): PostedMessage[] {
  return origin.kind === "mail" ? messagesOf(origin) : [];
}

/** All that can change a result, without the dates, ids and tag that a resend renews. */
function contentKey({ lineage, content }: Submission): string {
  if (content.kind === "commits") return digest(lineage, content);
  const patches = content.patches.map((patch) => [patch.subject, patch.author, patch.body, patch.diffBase64]);
  const prefixes = content.hints.prefixes.filter((word) => !/^(resend|repost)$/i.test(word));
  return digest(lineage, patches, { ...content.hints, prefixes });
}
