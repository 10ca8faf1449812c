import type { FetchMessageObject, ImapFlow, MailboxObject } from "imapflow";
import { LIMITS, TOO_LARGE } from "../mail/limits.js";
import { UsageError } from "../model/errors.js";
import { listSome, printable } from "../model/text.js";
import type { Delivery } from "./intake/take.js";

export interface Listed {
  uid: number;
  size: number;
  arrivedAt: number;
}

const SEARCH_STEP = 1000;
const HEAD_BYTES = 65_536;

/** The mailbox itself or, on public-inbox, its slices `NAME.0`, `NAME.1` and so on, oldest first. */
export async function findSlices(client: ImapFlow, name: string): Promise<string[]> {
  if (name.toUpperCase() === "INBOX") return ["INBOX"];
  const all = await client.list({ listOnly: true });
  const paths = all.filter(({ flags }) => !flags.has("\\Noselect")).map(({ path }) => path);
  const sliceOf = (path: string): number => Number(path.slice(name.length + 1));
  const slices = paths
    .filter((path) => path.startsWith(`${name}.`) && /^\d+$/.test(path.slice(name.length + 1)))
    .sort((a, b) => sliceOf(a) - sliceOf(b));
  // An ordinary mailbox may have folders such as "lists.2025" below it, but slices count from 0.
  if (slices[0] === `${name}.0`) return slices;
  if (paths.includes(name)) return [name];
  if (slices.length > 0) return slices;
  throw new UsageError(`there is no mailbox ${name}; the server has ${printable(listSome(paths, 10))}`);
}

export function openMailbox(client: ImapFlow, path: string): Promise<MailboxObject> {
  return client.mailboxOpen(path, { readOnly: true });
}

/** In the open mailbox, the UID just before the mail that arrived from `floor` on; 0 if all of it may have. */
export async function lastUidBefore(
  client: ImapFlow,
  mailbox: MailboxObject,
  floor: number,
): Promise<number> {
  if (floor <= 0) return 0;
  let uid = mailbox.uidNext - 1;
  for (let end = mailbox.exists; end > 0; end -= SEARCH_STEP) {
    const range = `${Math.max(1, end - SEARCH_STEP + 1)}:${end}`;
    const window = (await client.fetchAll(range, { uid: true, internalDate: true })).map(toListed);
    assertOpen(client);
    const recent = window.filter(({ arrivedAt }) => arrivedAt >= floor);
    if (recent.length === 0) return uid;
    uid = Math.min(...recent.map((message) => message.uid)) - 1;
  }
  return 0;
}

/** The messages after a UID that the open mailbox had when it was opened. */
export async function listAfter(client: ImapFlow, mailbox: MailboxObject, uid: number): Promise<Listed[]> {
  const listed: Listed[] = [];
  if (mailbox.exists === 0 || uid + 1 >= mailbox.uidNext) return listed;
  const range = `${uid + 1}:${mailbox.uidNext - 1}`;
  for await (const message of client.fetch(
    range,
    { uid: true, size: true, internalDate: true },
    { uid: true },
  )) {
    listed.push(toListed(message));
  }
  assertOpen(client);
  return listed.sort((a, b) => a.uid - b.uid);
}

/** A message past the size limit is not downloaded, beyond its first lines. */
export async function download(client: ImapFlow, path: string, batch: Listed[]): Promise<Delivery[]> {
  const sources = new Map<number, Buffer | undefined>();
  for (const tooLarge of [false, true]) {
    const uids = batch.filter(({ size }) => size > LIMITS.messageBytes === tooLarge).map(({ uid }) => uid);
    if (uids.length === 0) continue;
    const query = { uid: true, source: tooLarge ? { start: 0, maxLength: HEAD_BYTES } : true };
    for (const { uid, source } of await client.fetchAll(uids.join(), query, { uid: true })) {
      if (source) sources.set(uid, source);
    }
  }
  assertOpen(client);
  return batch.map((message) => {
    const raw = sources.get(message.uid);
    if (!raw) return undelivered(path, message, "the server no longer has it");
    return { ...undelivered(path, message, message.size > LIMITS.messageBytes ? TOO_LARGE : undefined), raw };
  });
}

export function undelivered(path: string, { uid, arrivedAt }: Listed, refusal: string | undefined): Delivery {
  return { place: `${path}, UID ${uid}`, arrivedAt, raw: Buffer.alloc(0), refusal };
}

/** A closed client answers a fetch with nothing, which must not pass for an empty mailbox. */
function assertOpen(client: ImapFlow): void {
  if (!client.usable) throw new Error("the connection was closed");
}

function toListed({ uid, size = 0, internalDate }: FetchMessageObject): Listed {
  return { uid, size, arrivedAt: new Date(internalDate ?? 0).getTime() || 0 };
}
