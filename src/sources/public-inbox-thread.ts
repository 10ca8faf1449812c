import { Readable } from "node:stream";
import { assemble } from "../mail/assemble.js";
import { RefusedMessage } from "../mail/limits.js";
import { splitMbox } from "../mail/mbox.js";
import { type Draft, draftMail, type Mail, setPatchIds } from "../mail/message.js";
import { gunzipped } from "../mail/saved-file.js";
import type { Series } from "../mail/submission.js";
import { messageIdIn } from "../mail/trailers.js";
import { messageOf, UsageError } from "../model/errors.js";
import { printable } from "../model/text.js";
import { withTimeLimit } from "../remote/time-limit.js";

const TIMEOUT_SECONDS = 60;
const MAX_THREAD_MEGABYTES = 100;
const LORE_HOSTS = /^(?:(?:lore|lkml|patchwork)\.kernel\.org|(?:patch\.)?msgid\.link)$/;
/** `HEAD@{1}`, `@~3..` and the files that b4 names after a Message-ID have an `@` too. */
const RANGE_OR_PATH = /@[{~^]|\.\.|^\.?\/|\.(?:patch|diff|eml|mbox|mbx|gz)$/;

/** Whether a command's argument has the form of a Message-ID or an archive's URL. */
export function isThreadAddress(input: string): boolean {
  return /^https?:\/\/|^<.*>$/.test(input) || (messageIdIn(input) !== null && !RANGE_OR_PATH.test(input));
}

/**
 * The series that a message belongs to or discusses, or else all in its thread. `input` is a Message-ID, or
 * the URL of a message.
 */
export async function fetchThread(input: string, archive: string): Promise<Series[]> {
  const messageId = messageIdIn(input);
  if (!messageId) throw new UsageError(`there is no Message-ID in ${printable(input)}`);
  const inbox = inboxOf(input, archive);
  const thread = await fetchThreadMail(inbox, messageId);
  if (!thread) throw new UsageError(`${inbox} has no message <${printable(messageId)}>`);
  const around = seriesAround(thread, messageId);
  return around.length > 0 ? around : assemble(thread);
}

/** The series in which a message was posted, or else that of its nearest ancestor. */
export function seriesAround(thread: Mail[], messageId: string): Series[] {
  const all = assemble(thread);
  const ancestors = thread.find(({ id }) => id === messageId)?.references.toReversed() ?? [];
  const holding = (wanted: string): Series[] => all.filter(({ own }) => own.some(({ id }) => id === wanted));
  return [messageId, ...ancestors].map(holding).find((found) => found.length > 0) ?? [];
}

/** Null when the server does not have the message. */
export async function fetchThreadMail(
  inbox: string,
  messageId: string,
  signal?: AbortSignal,
): Promise<Mail[] | null> {
  const url = `${inbox}/${encodeURIComponent(messageId).replaceAll("%40", "@")}/t.mbox.gz`;
  try {
    return await askInbox(url, readThread, signal);
  } catch (error) {
    signal?.throwIfAborted();
    const cause = error instanceof Error && error.cause ? error.cause : error;
    throw new UsageError(`cannot fetch the thread from ${inbox}: ${messageOf(cause)}`);
  }
}

async function readThread(response: Response): Promise<Mail[] | null> {
  if (!response.ok || !response.body || response.headers.get("content-type")?.includes("html")) {
    await response.body?.cancel();
    if (response.status === 404) return null;
    throw new Error(
      response.ok ? "it answered with a web page, not an mbox" : `it answered with status ${response.status}`,
    );
  }
  const thread: Draft[] = [];
  for await (const { bytes } of splitMbox(limited(gunzipped(Readable.fromWeb(response.body))))) {
    const draft = await draftMail(bytes).catch((error: unknown) => {
      if (!(error instanceof RefusedMessage)) throw error;
    });
    if (draft) thread.push(draft);
  }
  await setPatchIds(thread);
  return thread.map(({ mail }) => mail);
}

/** The time limit covers `read` too, since a server can stall in the middle of its answer. */
export function askInbox<T>(
  url: string,
  read: (response: Response) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  return withTimeLimit({ what: "it", seconds: TIMEOUT_SECONDS, signal }, async (limited) =>
    read(await fetch(url, { headers: { "user-agent": "testedby" }, signal: limited })),
  );
}

/** The server to ask. `archive` stands in for lore and the hosts that lead there; any other URL names its own. */
export function inboxOf(input: string, archive: string): string {
  const url = /^https?:\/\//.test(input) ? new URL(input) : null;
  if (!url || LORE_HOSTS.test(url.hostname)) return archive.replace(/\/+$/, "");
  const segments = url.pathname.split("/");
  const idAt = segments.findIndex((segment) => /@|%40/.test(segment));
  return url.origin + segments.slice(0, idAt).join("/");
}

async function* limited(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > MAX_THREAD_MEGABYTES * 1024 ** 2) {
      throw new Error(`it is larger than the limit of ${MAX_THREAD_MEGABYTES} MB`);
    }
    yield chunk;
  }
}
