import { digest } from "../../model/digest.js";
import { messagesOf, type PostedMessage } from "../../model/mail-origin.js";
import { Submission } from "../../model/submission.js";
import type { Database } from "../database.js";
import { seriesWithMessage } from "../intake/owners.js";
import { addRun, stopWork } from "./runs.js";

/** How a submission relates to the others of its lineage, by their ids. */
export interface Succession {
  supersedes: string[];
  supersededBy: string | null;
}

/**
 * Stores a submission, asks for its first run and stops the work on those that it supersedes. False if it is
 * known. Version numbers decide by themselves only where a server counts them, as for Gerrit and GitHub.
 */
export function addSubmission(
  database: Database,
  submission: Submission,
  now = Date.now(),
  succession?: Succession,
): boolean {
  return database.transaction(() => {
    const known = getSubmission(database, submission.id);
    if (known) {
      updateOrigin(database, known, submission);
      // This copy may be the first that came through the list.
      for (const id of succession?.supersedes ?? []) {
        if (!successorOf(database, id)) supersede(database, id, known, now);
      }
      return false;
    }
    const { supersedes, supersededBy } = succession ?? byVersion(database, submission);
    insert(database, submission, now);
    for (const id of supersedes) supersede(database, id, submission, now);
    if (supersededBy) supersede(database, submission.id, getSubmission(database, supersededBy), now);
    if (successorOf(database, submission.id)) {
      database.run("UPDATE submissions SET state = 'superseded' WHERE id = ?", [submission.id]);
    } else addRun(database, submission.id, { retest: 0 }, now);
    return true;
  });
}

/** The id of the later posting that took a submission's place. A higher version in its lineage need not have. */
export function successorOf(database: Database, id: string): string | null {
  return database.value("SELECT superseded_by FROM submissions WHERE id = ?", [id]);
}

function byVersion(database: Database, { lineage, version }: Submission): Succession {
  const all = database.all<{ id: string; version: number }>(
    "SELECT id, version FROM submissions WHERE lineage = ? ORDER BY version",
    [lineage],
  );
  const supersededBy = all.find((other) => other.version > version)?.id ?? null;
  return { supersedes: supersededBy ? [] : all.map(({ id }) => id), supersededBy };
}

function supersede(database: Database, id: string, next: Submission | null, now: number): void {
  const old = database.get<{ version: number; key: string }>(
    "SELECT version, content_key AS key FROM submissions WHERE id = ?",
    [id],
  );
  if (!old || !next) return;
  // The run of an identical posting goes on, since the other will reuse its result.
  const differs = old.key !== contentKey(next);
  if (differs) stopWork(database, id, "superseded", now);
  if (differs || old.version < next.version) {
    database.run("UPDATE submissions SET superseded_by = coalesce(superseded_by, ?) WHERE id = ?", [
      next.id,
      id,
    ]);
  }
}

export function getSubmission(database: Database, id: string): Submission | null {
  const sql = "SELECT document FROM submission_documents WHERE submission_id = ?";
  return database.document(Submission, sql, [id]);
}

/**
 * The submission in which a message was posted, or the latest partial reroll that takes it over. Where several
 * messages have the Message-ID, one that `author` posted goes first.
 */
export function submissionOfMessage(database: Database, messageId: string, author = ""): Submission | null {
  const holders = database.all<{ id: string; isAuthors: number }>(
    `SELECT id, lower(author_email) = ? AS isAuthors FROM submission_messages m JOIN submissions ON id = submission_id
     WHERE m.message_id = ? ORDER BY submissions.rowid`,
    [author, messageId],
  );
  const own = holders.filter(({ isAuthors }) => isAuthors);
  const ids = (own.length > 0 ? own : holders).map(({ id }) => id);
  const left = new Set(ids);
  let found: string | undefined;
  let next = seriesWithMessage(database, messageId).find((id) => left.has(id)) ?? ids[0] ?? null;
  for (; next && left.delete(next); next = successorOf(database, next)) found = next;
  return found ? getSubmission(database, found) : null;
}

/** The pull request that was taken from a series' cover letter before the patches came. */
export function pullBefore(database: Database, { id, origin }: Submission): string | undefined {
  if (origin.kind !== "mail" || !origin.cover) return undefined;
  const sql = `SELECT id FROM submission_messages m JOIN submissions ON id = submission_id
    WHERE m.message_id = ? AND superseded_by = ?`;
  return database
    .column(sql, [origin.cover.messageId, id])
    .find((other) => getSubmission(database, other)?.content.kind === "pull");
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
function contentKey({ id, lineage, content }: Submission): string {
  // A ref may have moved between two requests that state no commit.
  if (content.kind === "pull" && !content.tip) return digest(id);
  if (content.kind !== "patches") return digest(lineage, content);
  const patches = content.patches.map((patch) => [patch.subject, patch.author, patch.body, patch.diffBase64]);
  const prefixes = content.hints.prefixes.filter((word) => !/^(resend|repost)$/i.test(word));
  return digest(lineage, patches, { ...content.hints, prefixes });
}
