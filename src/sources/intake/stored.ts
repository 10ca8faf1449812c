import type { Mail } from "../../mail/message.js";
import type { Posting } from "../../mail/posting.js";
import type { Series } from "../../mail/submission.js";
import type { Database } from "../../store/database.js";
import { getContent, type MessageRow } from "../../store/intake/messages.js";
import type { SeriesRow } from "../../store/intake/series.js";

export interface StoredPosting extends Posting, Omit<MessageRow, "posting"> {
  namesBase: boolean;
}

export function toStored({ posting, ...row }: MessageRow): StoredPosting {
  return { ...JSON.parse(posting), ...row };
}

export function loadMail(database: Database, key: number): Mail | null {
  return getContent(database, key) as Mail | null;
}

/** Null when retention has removed one of its parts. */
export function loadSeries(database: Database, { title, version, layout }: SeriesRow): Series | null {
  const { cover, parts, own, total, missing } = layout;
  const mails = new Map(
    [...(cover === null ? [] : [cover]), ...parts].map((key) => [key, loadMail(database, key)]),
  );
  if (parts.some((key) => !mails.get(key))) return null;
  const pick = (keys: number[]): Mail[] => keys.flatMap((key) => mails.get(key) ?? []);
  return {
    title,
    version,
    total,
    complete: missing.length === 0,
    missing,
    cover: mails.get(cover ?? 0) ?? null,
    parts: pick(parts),
    own: pick(own),
    reroll: parts.some((key) => !own.includes(key)),
    guessed: false,
  };
}
