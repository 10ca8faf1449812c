import { rm } from "node:fs/promises";
import { z } from "zod";
import type { PublicInboxSettings } from "../config/sections/list-sources.js";
import { UsageError } from "../model/errors.js";
import { plural } from "../model/text.js";
import { Cursor } from "./intake/cursor.js";
import { type Followed, inBatches, keepFollowing, pause } from "./intake/follow.js";
import { Epoch, hasEpoch } from "./public-inbox-epoch.js";
import type { Source, SourceContext } from "./source.js";

const Position = z.object({ inbox: z.string(), epoch: z.number(), commit: z.string() });
type Position = z.infer<typeof Position>;

const MAX_EPOCHS = 1000;

/** Follows the git repositories of a public-inbox (format 2), keeping a shallow copy in `folder`. */
export function publicInboxSource(followed: Followed, settings: PublicInboxSettings, folder: string): Source {
  const name = `public-inbox:${followed.list.name}`;
  const inbox = settings.url ?? settings.path ?? "";
  return {
    name,
    intervalSeconds: settings.interval,
    run(context): Promise<void> {
      const cursor = new Cursor(context.database, name, Position, followed.list.since);
      const reader = new InboxReader(context, followed, cursor, inbox, folder);
      return keepFollowing(context, async (reportHealthy) => {
        await reader.look();
        reportHealthy();
        await pause(settings.interval, context.signal);
      });
    },
    async probe(): Promise<string> {
      return `${inbox} has ${plural((await newestEpoch(inbox, AbortSignal.timeout(60_000))) + 1, "epoch")}`;
    },
  };
}

async function newestEpoch(inbox: string, signal: AbortSignal): Promise<number> {
  let count = 0;
  while (count < MAX_EPOCHS && (await hasEpoch(inbox, count, signal))) count++;
  if (count === 0) throw new UsageError(`${inbox} is no public-inbox with mail in it: it has no git/0.git`);
  return count - 1;
}

class InboxReader {
  constructor(
    private readonly context: SourceContext,
    private readonly followed: Followed,
    private readonly cursor: Cursor<Position>,
    private readonly inbox: string,
    private readonly folder: string,
  ) {}

  async look(): Promise<void> {
    const began = Date.now();
    this.cursor.reload();
    const position = this.cursor.position;
    let epoch = position?.inbox === this.inbox ? await this.#open(position.epoch) : null;
    // Asked before the fetch: once the next epoch exists, this one gains no more.
    let hasNext = epoch !== null && (await this.#hasNext(epoch));
    let after = position?.commit ?? null;
    if (!epoch || !after || !(await epoch.fetchAfter(after))) {
      this.cursor.rewind();
      epoch = await this.#findPlace();
      hasNext = await this.#hasNext(epoch);
      await epoch.fetchSince(this.cursor.floor ?? 0);
      after = null;
    }
    await this.#read(epoch, after);
    while (hasNext) {
      const finished: Epoch = epoch;
      epoch = await this.#open(finished.number + 1);
      hasNext = await this.#hasNext(epoch);
      await epoch.fetchSince(this.cursor.floor ?? 0);
      await this.#read(epoch, null);
      await finished.remove();
    }
    this.cursor.caughtUp(began);
  }

  /** The epoch in which the mail after the cursor's floor starts. */
  async #findPlace(): Promise<Epoch> {
    await rm(this.folder, { recursive: true, force: true });
    let epoch = await this.#open(await newestEpoch(this.inbox, this.context.signal));
    while (epoch.number > 0) {
      const earlier = await this.#open(epoch.number - 1);
      if ((await earlier.fetchTip()) < (this.cursor.floor ?? 0)) {
        await earlier.remove();
        break;
      }
      epoch = earlier;
    }
    return epoch;
  }

  async #read(epoch: Epoch, after: string | null): Promise<void> {
    const { context, cursor, inbox } = this;
    const moveTo = (commit: string | undefined): void => {
      if (commit) cursor.moveTo({ inbox, epoch: epoch.number, commit });
    };
    const commits = await epoch.listAfter(after);
    const fresh = commits.filter(({ size, arrivedAt }) => size >= 0 && arrivedAt >= (cursor.floor ?? 0));
    for (const batch of inBatches(fresh)) {
      context.signal.throwIfAborted();
      await this.followed.take(context, {
        deliveries: await epoch.read(batch),
        commit: () => moveTo(batch.at(-1)?.id),
      });
      context.reportHealth(null);
    }
    moveTo(commits.at(-1)?.id);
  }

  #open(number: number): Promise<Epoch> {
    return Epoch.open(this.inbox, number, this.folder, this.context.signal);
  }

  #hasNext(epoch: Epoch): Promise<boolean> {
    return hasEpoch(this.inbox, epoch.number + 1, this.context.signal);
  }
}
