import type { ImapFlow, MailboxObject } from "imapflow";
import { z } from "zod";
import type { ImapSettings } from "../config/sections/list-sources.js";
import { plural } from "../model/text.js";
import { connectImap, describeImapError } from "./imap-connect.js";
import {
  download,
  findSlices,
  type Listed,
  lastUidBefore,
  listAfter,
  openMailbox,
  undelivered,
} from "./imap-mailbox.js";
import { Cursor } from "./intake/cursor.js";
import { type Followed, inBatches, keepFollowing, pause } from "./intake/follow.js";
import type { Delivery } from "./intake/take.js";
import type { Source, SourceContext } from "./source.js";

const Position = z.object({
  account: z.string(),
  mailbox: z.string(),
  uidValidity: z.string(),
  uid: z.number(),
});
type Position = z.infer<typeof Position>;

/** How often in a row the server may fail on one message alone and still be asked again. */
const MAX_FAILURES = 2;
/** Shorter than imapflow's socket timeout, which is what notices a dead connection. */
const MAX_IDLE_SECONDS = 240;

export function imapSource(followed: Followed, settings: ImapSettings): Source {
  const name = `imap:${followed.list.name}`;
  return {
    name,
    intervalSeconds: settings.interval,
    run(context): Promise<void> {
      const cursor = new Cursor(context.database, name, Position, followed.list.since);
      const reader = new ImapReader(context, followed, settings, cursor);
      return keepFollowing(context, (reportHealthy) => reader.follow(reportHealthy));
    },
    async probe(): Promise<string> {
      const client = await connectImap(settings, AbortSignal.timeout(60_000));
      try {
        const newest = (await findSlices(client, settings.mailbox)).at(-1) ?? settings.mailbox;
        return `${newest} on ${settings.host} holds ${plural((await openMailbox(client, newest)).exists, "message")}`;
      } finally {
        client.close();
      }
    },
  };
}

class ImapReader {
  /** The batch that the server last failed to send, and how often its first message has failed alone. */
  #failed: { uids: number[]; times: number } = { uids: [], times: 0 };
  readonly #account: string;

  constructor(
    private readonly context: SourceContext,
    private readonly followed: Followed,
    private readonly settings: ImapSettings,
    private readonly cursor: Cursor<Position>,
  ) {
    this.#account = `${settings.user ?? ""}@${settings.host}`;
  }

  /** One connection, until it fails or the signal aborts. */
  async follow(reportHealthy: () => void): Promise<void> {
    const { signal } = this.context;
    const client = await connectImap(this.settings, signal);
    // New mail during a look cuts the next pause short. The client closes when the signal aborts.
    let wakeUp = new AbortController();
    client.on("exists", () => wakeUp.abort());
    client.on("close", () => wakeUp.abort());
    try {
      this.cursor.reload();
      while (!signal.aborted) {
        await this.#look(client);
        reportHealthy();
        // The next command ends the IDLE, and fails if the connection is gone.
        client.idle().catch(() => {});
        await pause(Math.min(this.settings.interval, MAX_IDLE_SECONDS), wakeUp.signal);
        wakeUp = new AbortController();
        if (!client.usable) throw new Error(`${this.settings.host} closed the connection`);
      }
    } catch (error) {
      throw new Error(describeImapError(error));
    } finally {
      client.close();
    }
  }

  async #look(client: ImapFlow): Promise<void> {
    const began = Date.now();
    const slices = await findSlices(client, this.settings.mailbox);
    let position = this.cursor.position;
    let mailbox =
      position && slices.includes(position.mailbox) ? await openMailbox(client, position.mailbox) : null;
    if (!position || !mailbox || !this.#holds(position, mailbox)) {
      if (position)
        this.context.log.warn({ mailbox: position.mailbox }, "the mailbox was renumbered or replaced");
      this.cursor.rewind();
      mailbox = await this.#findPlace(client, slices);
      position = this.cursor.position;
    }
    await this.#read(client, mailbox, position?.uid ?? 0);
    for (const later of slices.slice(slices.indexOf(mailbox.path) + 1)) {
      await this.#read(client, await openMailbox(client, later), 0);
    }
    this.#failed = { uids: [], times: 0 };
    this.cursor.caughtUp(began);
  }

  #holds({ account, uidValidity, uid }: Position, mailbox: MailboxObject): boolean {
    return account === this.#account && uidValidity === String(mailbox.uidValidity) && uid < mailbox.uidNext;
  }

  /** Opens the slice in which the mail after the cursor's floor starts, and moves the cursor there. */
  async #findPlace(client: ImapFlow, slices: string[]): Promise<MailboxObject> {
    const mailbox = await openMailbox(client, slices.at(-1) ?? this.settings.mailbox);
    const uid = await lastUidBefore(client, mailbox, this.cursor.floor ?? 0);
    if (uid === 0 && slices.length > 1) return this.#findPlace(client, slices.slice(0, -1));
    this.#moveTo(mailbox, uid);
    return mailbox;
  }

  async #read(client: ImapFlow, mailbox: MailboxObject, after: number): Promise<void> {
    const { cursor, context, followed } = this;
    const last = mailbox.uidNext - 1;
    const fresh = (await listAfter(client, mailbox, after)).filter(
      ({ arrivedAt }) => arrivedAt >= (cursor.floor ?? 0),
    );
    // After a failure the same messages are asked for singly, to find the one at fault.
    const suspects = fresh.findLastIndex(({ uid }) => this.#failed.uids.includes(uid)) + 1;
    for (const batch of [...inBatches(fresh.slice(0, suspects), 1), ...inBatches(fresh.slice(suspects))]) {
      await followed.take(context, {
        deliveries: await this.#download(client, mailbox.path, batch),
        wanted: (mail) => !cursor.isHistory(mail),
        commit: () => this.#moveTo(mailbox, batch.at(-1)?.uid ?? after),
      });
      context.reportHealth(null);
    }
    this.#moveTo(mailbox, Math.max(after, last));
  }

  async #download(client: ImapFlow, path: string, batch: Listed[]): Promise<Delivery[]> {
    try {
      return await download(client, path, batch);
    } catch (error) {
      const [only] = batch;
      if (this.context.signal.aborted || !only) throw error;
      const { uids, times } = this.#failed;
      const again = batch.length === 1 && uids[0] === only.uid;
      if (again && times >= MAX_FAILURES) {
        return [undelivered(path, only, `the server fails to send it: ${describeImapError(error)}`)];
      }
      const rest = [...batch.map(({ uid }) => uid), ...uids.filter((uid) => uid > only.uid)];
      this.#failed = { uids: rest, times: again ? times + 1 : 1 };
      throw error;
    }
  }

  #moveTo({ path, uidValidity }: MailboxObject, uid: number): void {
    this.cursor.moveTo({ account: this.#account, mailbox: path, uidValidity: String(uidValidity), uid });
  }
}
