import type { Config } from "../../config/schema.js";
import { RefusedMessage } from "../../mail/limits.js";
import { type Draft, draftMail, type Mail, setPatchIds } from "../../mail/message.js";
import { messageOf } from "../../model/errors.js";
import { cameThrough, isCheckable } from "../../policy/provenance.js";
import { addRefusal } from "../../store/intake/intake.js";
import { queueReply } from "../../store/intake/replies.js";
import { storeMail } from "./copies.js";
import { patchesBelow } from "./neighbourhood.js";
import { reconcile } from "./reconcile.js";
import type { IntakeContext } from "./release.js";
import type { StoredPosting } from "./stored.js";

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

/** Stores a batch of messages and submits the series that it completes: all of that, or none. */
export async function takeBatch(context: IntakeContext, batch: Batch, now = Date.now()): Promise<void> {
  const { database, log, config } = context;
  const { list, deliveries, wanted, commit } = batch;
  const results: [Delivery, Draft | string][] = [];
  for (const delivery of deliveries) {
    results.push([
      delivery,
      delivery.refusal ?? (await draftListMail(delivery.raw, list, config).catch(explain)),
    ]);
  }
  // A failure of git's is no fault of a message, so it fails the batch and refuses nothing.
  await setPatchIds(results.flatMap(([, draft]) => (typeof draft === "string" ? [] : draft)));
  database.transaction(() => {
    const changed: StoredPosting[] = [];
    for (const [{ place, raw, arrivedAt }, draft] of results) {
      if (typeof draft === "string") {
        log.warn({ list, place, reason: draft }, "refused a message");
        addRefusal(database, { list, place, subject: roughSubject(raw), reason: draft, refusedAt: now });
      } else if (wanted?.(draft.mail) ?? true) {
        // An archive may take the time of arrival from the sender's Date.
        const stored = storeMail(database, draft.mail, [list], Math.min(arrivedAt, now), now);
        if (stored) changed.push(stored);
        if (stored && ["reply", "other"].includes(draft.mail.role)) queueReply(database, list, raw, now);
      }
    }
    assembleAround(context, changed, now);
    commit?.();
  });
}

/** As it reached the list with this name. Where the configuration has no List-Id to look for, any list's will do. */
export async function draftListMail(raw: Buffer, name: string, config: Config): Promise<Draft> {
  const addresses = config.lists.flatMap(({ address }) => address ?? []);
  const draft = await draftMail(raw, addresses);
  const list = config.lists.find((one) => one.name === name);
  if (list && isCheckable(list)) draft.mail.direct = !cameThrough(draft.mail.posted, list, config);
  return draft;
}

/** Stores messages that the archive gave. They complete series, but are not themselves from a watched list. */
export function takeArchived(context: IntakeContext, mails: Mail[], now: number): void {
  context.database.transaction(() => {
    const changed = mails.flatMap(
      (mail) => storeMail(context.database, { ...mail, direct: false }, [], now, now) ?? [],
    );
    assembleAround(context, changed, now);
  });
}

function assembleAround(context: IntakeContext, changed: StoredPosting[], now: number): void {
  const replyIds = changed.filter(({ role }) => role === "reply").map(({ id }) => id);
  const seeds = changed.filter(({ role }) => role !== "reply");
  reconcile(context, [...seeds, ...patchesBelow(context.database, replyIds)], now);
}

function explain(error: unknown): string {
  return error instanceof RefusedMessage ? error.message : `it could not be parsed: ${messageOf(error)}`;
}

function roughSubject(raw: Buffer): string | null {
  return /^Subject:[ \t]*(.{1,200})/im.exec(raw.toString("utf8", 0, 65_536))?.[1] ?? null;
}
