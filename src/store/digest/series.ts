import type { Patch } from "../../model/patch.js";
import type { Database } from "../database.js";
import { getContent } from "../intake/messages.js";
import { type SeriesRow, selectSeries } from "../intake/series.js";

export interface StoredSeries {
  id: string;
  receivedAt: number;
  /** The same for an unchanged resend. */
  contentKey: string;
  /** The run whose verdict stands. Null while the series is being tested. */
  runId: string | null;
  /** One more once a late cover letter has come. */
  messageCount: number;
  /** 1 when some of it did not come through the list. */
  direct: 0 | 1;
}

export interface HeldReply {
  id: string;
  /** Null for a reply that was given up on. */
  reason: string | null;
}

/** Newest first. */
export function storedSeries(database: Database, ids: string[]): StoredSeries[] {
  return database.all(
    `SELECT own.id, received_at AS receivedAt, content_key AS contentKey,
       (SELECT iif(state = 'decided', id, NULL) FROM runs WHERE submission_id = own.id
         ORDER BY attempt DESC LIMIT 1) AS runId,
       (SELECT count(*) FROM submission_messages WHERE submission_id = own.id) AS messageCount,
       coalesce((SELECT direct FROM mail_series WHERE id = own.id), 0) AS direct
     FROM submissions own WHERE own.id IN (SELECT value FROM json_each(?))
     ORDER BY received_at DESC, own.rowid DESC`,
    [JSON.stringify(ids)],
  );
}

/** The mail that only `approve` sends: what is held, and what was given up on since a time. Oldest first. */
export function heldReplies(database: Database, failedSince: number): HeldReply[] {
  return database.all(
    `SELECT submission_id AS id, iif(state = 'held', coalesce(reason, 'it needs approval'), NULL) AS reason
     FROM outbox WHERE state IN ('held', 'failed') AND destination = 'mail'
       AND (state = 'held' OR reason IS NULL AND created_at >= ?)
     ORDER BY created_at`,
    [failedSince],
  );
}

/** What reached a list since a time and is not being tested, unless it was posted again since. Newest first. */
export function unsubmittedSeries(database: Database, since: number): SeriesRow[] {
  return selectSeries(
    database,
    `state IN ('incomplete', 'waiting', 'expired', 'refused') AND updated_at >= ? AND NOT EXISTS (
       SELECT 1 FROM mail_series later INDEXED BY mail_series_by_sender
       WHERE later.sender = mail_series.sender AND later.arrived_at >= mail_series.arrived_at
         AND later.title = mail_series.title AND later.version >= mail_series.version AND later.state = 'submitted')
     ORDER BY updated_at DESC`,
    [since],
  );
}

/** The patches of it that have come. */
export function patchesSoFar(database: Database, { layout }: SeriesRow): Patch[] {
  return layout.parts.flatMap((key) => (getContent(database, key) as { patch: Patch } | null)?.patch ?? []);
}
