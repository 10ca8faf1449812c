import { LIST_HEADERS, listIdsOf } from "../../mail/list-ids.js";
import { fingerprintOf, type Mail } from "../../mail/message.js";
import { parentOf, toPosting } from "../../mail/posting.js";
import { digest } from "../../model/digest.js";
import type { Database } from "../../store/database.js";
import { addMessage, messagesWithId, putContent, updateMessage } from "../../store/intake/messages.js";
import { loadMail, type StoredPosting, toStored } from "./stored.js";

/** Stores a message, or what a further copy adds to it. Null where it tells nothing new. */
export function storeMail(
  database: Database,
  mail: Mail,
  lists: string[],
  arrivedAt: number,
  now: number,
): StoredPosting | null {
  const senders = [mail.sender, ...mail.posted.replyTo.map((email) => email.toLowerCase())];
  const sameId = messagesWithId(database, mail.id, senders).map(toStored);
  for (const known of sameId) {
    const stored = loadMail(database, known.key);
    if (isCopy(mail, known, stored)) return mergeCopy(database, { known, stored }, mail, lists);
  }
  const { id: messageId, sender, role, time: sentAt } = mail;
  const earlier = sameId.filter((known) => known.sender === sender);
  if (mail.direct && earlier.some((known) => !known.direct)) return null;
  const variant = earlier.length === 0 ? "" : digest(contentOf(mail), mail.direct);
  const posting = postingOf({ ...mail, variant });
  const total = role === "patch" || role === "cover" ? mail.total : null;
  const parent = parentOf(mail) ?? null;
  const patchId = mail.patch?.patchId ?? null;
  const row = { messageId, sender, variant, role, parent, total, sentAt, patchId, lists, arrivedAt, posting };
  const key = addMessage(database, row, now);
  if (role !== "reply") putContent(database, key, { ...mail, variant });
  return { ...posting, key, lists, seriesId: null, arrivedAt };
}

/** Lists may alter what they pass on. But what bypassed the list stands for the list's copy only if nothing differs. */
function isCopy(mail: Mail, known: StoredPosting, stored: Mail | null): boolean {
  if (fingerprintOf(mail) !== fingerprintOf(stored ?? known)) return false;
  // One list rewrote From, and another did not.
  if (known.sender !== mail.sender) return !known.direct;
  return !known.direct || mail.direct || !stored || contentOf(mail) === contentOf(stored);
}

function contentOf(mail: Mail): string {
  const { time, references, prefixes, patch, trailers, pull } = mail;
  return digest(fingerprintOf(mail), time, references, prefixes, patch, trailers, ...(pull ? [pull] : []));
}

/** Each copy of a cross-posted message shows one list that it came through. The archive's shows none. */
function mergeCopy(
  database: Database,
  { known, stored }: { known: StoredPosting; stored: Mail | null },
  copy: Mail,
  lists: string[],
): StoredPosting | null {
  const isListsCopy = lists.length > 0 && !copy.direct && copy.sender === known.sender;
  const improved =
    isListsCopy && (known.direct ? { ...copy, variant: known.variant } : withListIds(stored, copy));
  const all = [...new Set([...known.lists, ...lists])];
  if (!improved && all.length === known.lists.length) return null;
  const { key, seriesId, arrivedAt, lists: _, ...before } = known;
  const posting = improved ? postingOf(improved) : before;
  updateMessage(database, key, { lists: all, posting });
  if (improved && stored) putContent(database, key, improved);
  return { ...posting, key, lists: all, seriesId, arrivedAt };
}

/** Null where the copy has no further List-Id. */
function withListIds(first: Mail | null, { posted }: Mail): Mail | null {
  if (!first) return null;
  const listIds = listIdsOf(first.posted);
  if (listIdsOf(posted).every((id) => listIds.includes(id))) return null;
  const [old, fresh] = [first.posted.headers, posted.headers];
  const headers = listIds.length > 0 ? { ...old } : { ...fresh };
  for (const name of LIST_HEADERS)
    headers[name] = [...new Set([...(old[name] ?? []), ...(fresh[name] ?? [])])];
  return { ...first, posted: { ...first.posted, headers } };
}

function postingOf(mail: Mail): Omit<StoredPosting, "key" | "lists" | "seriesId" | "arrivedAt"> {
  return { ...toPosting(mail), namesBase: mail.trailers.baseCommit !== null };
}
