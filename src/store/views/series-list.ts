import type { Verdict } from "../../model/report.js";
import type { Database, SqlValue } from "../database.js";

export const SERIES_STATES = ["waiting", "testing", "done", "cancelled", "superseded"] as const;
export const REPLY_STATES = ["held", "pending", "sent", "recorded", "failed"] as const;
const MAX_WORDS = 8;

export interface SeriesRow {
  id: string;
  title: string;
  version: number;
  author: { name: string; email: string };
  origin: string;
  lists: string[];
  messageId: string | null;
  patchCount: number | null;
  state: (typeof SERIES_STATES)[number];
  verdict: Verdict | null;
  reason: string | null;
  /** Whether a reply waits for an operator. */
  held: boolean;
  receivedAt: number;
  decidedAt: number | null;
}

interface SeriesFilter {
  /** Words that must each be in the title, the author, the verdict's reason or an id. */
  q?: string;
  verdict?: string;
  state?: string;
  list?: string;
  author?: string;
  reply?: string;
  /** The id of the last series on the page before. */
  before?: string;
}

type StoredRow = Omit<SeriesRow, "author" | "lists" | "held"> &
  Record<"name" | "email" | "lists", string> & { held: number };

const SELECT = `SELECT id, title, version, author_name AS name, author_email AS email, origin, lists,
    message_id AS messageId, patch_count AS patchCount, state, verdict, reason,
    EXISTS (SELECT 1 FROM outbox WHERE submission_id = submissions.id AND +outbox.state = 'held') AS held,
    received_at AS receivedAt, decided_at AS decidedAt
  FROM submissions`;

const CONDITIONS = {
  verdict: "verdict = ?",
  state: "state = ?",
  list: "instr(lists, json_quote(?))",
  author: "author_email = ? COLLATE NOCASE",
  reply: "id IN (SELECT submission_id FROM outbox WHERE state = ?)",
  before: "(received_at, rowid) < (SELECT received_at, rowid FROM submissions WHERE id = ?)",
} as const;

/** Nearly every series has a reply in one of these states, so asking row by row fills a page at once. */
const COMMON_REPLY_STATES = ["sent", "recorded"];
const HAS_COMMON_REPLY =
  "EXISTS (SELECT 1 FROM outbox WHERE submission_id = submissions.id AND +outbox.state = ?)";

const HAS_WORD = `concat_ws(' ', title, author_name, author_email, reason, message_id, id) LIKE ? ESCAPE '\\'`;

function select(database: Database, rest: string, values: SqlValue[]): SeriesRow[] {
  return database.all<StoredRow>(`${SELECT} ${rest}`, values).map(({ name, email, ...row }) => ({
    ...row,
    author: { name, email },
    lists: JSON.parse(row.lists),
    held: row.held === 1,
  }));
}

/** Newest first. Paging by key, not by offset, makes the last page as quick as the first. */
export function listSeries(database: Database, filter: SeriesFilter, max: number): SeriesRow[] {
  const tests: [condition: string, value: string][] = [];
  for (const [name, condition] of Object.entries(CONDITIONS)) {
    const value = filter[name as keyof typeof CONDITIONS];
    if (!value) continue;
    tests.push([
      name === "reply" && COMMON_REPLY_STATES.includes(value) ? HAS_COMMON_REPLY : condition,
      value,
    ]);
  }
  for (const word of filter.q?.match(/[^\s<>]+/g)?.slice(0, MAX_WORDS) ?? []) {
    tests.push([HAS_WORD, `%${word.replace(/[\\%_]/g, "\\$&")}%`]);
  }
  const where = tests.map(([condition]) => condition).join(" AND ") || "true";
  const values = [...tests.map(([, value]) => value), max];
  return select(database, `WHERE ${where} ORDER BY received_at DESC, rowid DESC LIMIT ?`, values);
}

/** Every posting of a series, newest first. */
export function versionsOf(database: Database, lineage: string): SeriesRow[] {
  return select(database, "WHERE lineage = ? ORDER BY version DESC, received_at DESC", [lineage]);
}
