import { RefusedMessage } from "../../mail/limits.js";
import { type Mail, parseMail } from "../../mail/message.js";
import { parentOf, toPosting } from "../../mail/posting.js";
import { messageOf } from "../../model/errors.js";
import type { Database } from "../../store/database.js";
import { addRefusal } from "../../store/intake.js";
import { addMessage, findMessage, putContent, setMessageLists } from "../../store/intake-messages.js";
import { queueReply } from "../../store/intake-replies.js";
import { patchesBelow } from "./neighbourhood.js";
import { reconcile } from "./reconcile.js";
import type { IntakeContext } from "./release.js";
import { loadMail, type StoredPosting, toStored } from "./stored.js";

/** One message as a source hands it over. */
export interface Delivery {
  /** Where an operator can find it. */
  place: string;
  arrivedAt: number;
  /** With a `refusal`, as much of its start as the source has. */
  raw: Buffer;
  refusal?: string;
}

export interface Batch {
  list: string;
  deliveries: Delivery[];
  /** False for a message to pass over, such as another list's in a shared mailbox. */
  wanted?(mail: Mail): boolean;
  /** Moves the source's cursor, in the transaction that stores the messages. */
  commit?(): void;
}

const LIST_MARKS = ["list-id", "x-mailing-list"];

/** Stores a batch of messages and submits the series that it completes: all of that, or none. */
export async function takeBatch(context: IntakeContext, batch: Batch, now = Date.now()): Promise<void> {
  const { database, log } = context;
  const { list, deliveries, wanted, commit } = batch;
  const results: [Delivery, Mail | string][] = [];
  for (const delivery of deliveries) {
    results.push([delivery, delivery.refusal ?? (await parseMail(delivery.raw).catch(explain))]);
  }
  database.transaction(() => {
    const changed: StoredPosting[] = [];
    for (const [{ place, raw, arrivedAt }, mail] of results) {
      if (typeof mail === "string") {
        log.warn({ list, place, reason: mail }, "refused a message");
        addRefusal(database, { list, place, subject: roughSubject(raw), reason: mail, refusedAt: now });
      } else if (wanted?.(mail) ?? true) {
        const stored = storeMail(database, mail, [list], arrivedAt, now);
        if (stored) changed.push(stored);
        if (stored && (mail.role === "reply" || mail.role === "other")) queueReply(database, list, raw, now);
      }
    }
    assembleAround(context, changed, now);
    commit?.();
  });
}

/** Stores messages that the archive gave. They complete series, but are not themselves from a watched list. */
export function takeArchived(context: IntakeContext, mails: Mail[], now: number): void {
  context.database.transaction(() => {
    const changed = mails.flatMap((mail) => storeMail(context.database, mail, [], now, now) ?? []);
    assembleAround(context, changed, now);
  });
}

function assembleAround(context: IntakeContext, changed: StoredPosting[], now: number): void {
  const replyIds = changed.filter(({ role }) => role === "reply").map(({ id }) => id);
  const seeds = changed.filter(({ role }) => role !== "reply");
  reconcile(context, [...seeds, ...patchesBelow(context.database, replyIds)], now);
}

/** Null where the message tells nothing new. */
function storeMail(
  database: Database,
  mail: Mail,
  lists: string[],
  arrivedAt: number,
  now: number,
): StoredPosting | null {
  const { id: messageId, sender, role, time: sentAt } = mail;
  const known = findMessage(database, sender, messageId);
  if (known) {
    const all = [...new Set([...known.lists, ...lists])];
    const marked = lists.length > 0 && addListMarks(database, known.key, mail);
    if (all.length === known.lists.length && !marked) return null;
    setMessageLists(database, known.key, all);
    return toStored({ ...known, lists: all });
  }
  const posting = { ...toPosting(mail), namesBase: mail.trailers.baseCommit !== null };
  const total = role === "patch" || role === "cover" ? mail.total : null;
  const parent = parentOf(mail) ?? null;
  const patchId = mail.patch?.patchId ?? null;
  const row = { messageId, sender, role, parent, total, sentAt, patchId, lists, arrivedAt, posting };
  const key = addMessage(database, row, now);
  if (role !== "reply") putContent(database, key, mail);
  return { ...posting, key, lists, seriesId: null, arrivedAt };
}

/** Each copy of a cross-posted message shows one list that it came through. Only a true copy may vouch for it. */
function addListMarks(database: Database, key: number, copy: Mail): boolean {
  const first = copy.role === "reply" ? null : loadMail(database, key);
  if (!first || first.patch?.diffBase64 !== copy.patch?.diffBase64) return false;
  const [old, fresh] = [first.posted.headers, copy.posted.headers];
  const adds = (name: string): boolean => fresh[name]?.some((value) => !old[name]?.includes(value)) ?? false;
  if (!LIST_MARKS.some(adds)) return false;
  const headers = LIST_MARKS.some((name) => old[name]) ? { ...old } : { ...fresh };
  for (const name of LIST_MARKS) headers[name] = [...new Set([...(old[name] ?? []), ...(fresh[name] ?? [])])];
  putContent(database, key, { ...first, posted: { ...first.posted, headers } });
  return true;
}

function explain(error: unknown): string {
  return error instanceof RefusedMessage ? error.message : `it could not be parsed: ${messageOf(error)}`;
}

function roughSubject(raw: Buffer): string | null {
  return /^Subject:[ \t]*(.{1,200})/im.exec(raw.toString("utf8", 0, 65_536))?.[1] ?? null;
}
