import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Config, ListConfig } from "../config/schema.js";
import type { Mail } from "../mail/message.js";
import { messageOf, UsageError } from "../model/errors.js";
import { withoutName } from "../model/mail-origin.js";
import { imapSource } from "./imap.js";
import { handleDueSeries } from "./intake/due.js";
import { type Followed, keepFollowing, pause } from "./intake/follow.js";
import { handOverReply, type MailReply } from "./intake/replies.js";
import { takeBatch } from "./intake/take.js";
import { publicInboxSource } from "./public-inbox.js";
import { askInbox } from "./public-inbox-thread.js";
import type { Source, SourceContext } from "./source.js";

export interface MailHooks {
  /** Called at least once for each message that is no part of a series, and again later if it throws. */
  onReply(reply: MailReply): Promise<void> | void;
}

const TICK_SECONDS = 1;
const HEALTH_SECONDS = 30;

/** A source for each list's mailbox or inbox, and one for the work that they leave to be done later. */
export function mailSources(config: Config, hooks: MailHooks): Source[] {
  const sources = config.lists.flatMap((list) => {
    const followed: Followed = {
      list,
      take(context, batch): Promise<void> {
        const wanted = (mail: Mail): boolean =>
          !isAnotherLists(mail, list, config.lists) && (batch.wanted?.(mail) ?? true);
        return takeBatch({ ...context, config }, { ...batch, list: list.name, wanted });
      },
    };
    const folder = join(config.stateDirectory, "inboxes", list.name);
    return [
      ...(list.imap ? [imapSource(followed, list.imap)] : []),
      ...(list.publicInbox ? [publicInboxSource(followed, list.publicInbox, folder)] : []),
    ];
  });
  return sources.length > 0 ? [...sources, intakeSource(config, hooks)] : [];
}

/** Several lists may be delivered to one mailbox. Each takes its own mail, and mail that has no list's List-Id. */
function isAnotherLists(mail: Mail, list: ListConfig, lists: ListConfig[]): boolean {
  const mailboxOf = ({ imap }: ListConfig): string =>
    JSON.stringify([imap?.host, imap?.port, imap?.user, imap?.mailbox]);
  const id = withoutName(mail.posted.headers["list-id"]?.[0] ?? "").toLowerCase();
  const carries = (one: ListConfig): boolean => id === (one.listId ?? one.address?.replace("@", "."));
  const sharing = lists.filter((other) => other.imap && mailboxOf(other) === mailboxOf(list));
  return !carries(list) && sharing.some(carries);
}

/** Ends the waits of series and hands over replies, side by side so that neither holds up the other. */
function intakeSource(config: Config, hooks: MailHooks): Source {
  const settings = config.intake;
  return {
    name: "intake",
    intervalSeconds: HEALTH_SECONDS,
    async run(context): Promise<void> {
      const intake = { ...context, config };
      // After a restart, what a series was waiting for may be in the mailbox already.
      const startAt = Date.now() + settings.settle * 1000;
      await Promise.all([
        repeat(context, async () => Date.now() >= startAt && handleDueSeries(intake, context.signal)),
        repeat(context, () => handOverReply(intake, async (reply) => hooks.onReply(reply))),
      ]);
    },
    async probe(): Promise<string> {
      if (!settings.archive) return "no archive is configured to ask for missing parts";
      const withoutBody = async (response: Response): Promise<Response> => {
        await response.body?.cancel();
        return response;
      };
      const response = await askInbox(`${settings.archive}/description`, withoutBody).catch(
        (error: Error) => {
          throw new UsageError(`cannot reach ${settings.archive}: ${messageOf(error.cause ?? error)}`);
        },
      );
      if (!response.ok) throw new UsageError(`${settings.archive} answered with status ${response.status}`);
      return `${settings.archive} answers`;
    },
  };
}

/** `step` says whether it found work. */
function repeat(context: SourceContext, step: () => Promise<boolean>): Promise<void> {
  let reportedAt = 0;
  return keepFollowing(context, async (reportHealthy) => {
    const busy = await step();
    if (Date.now() - reportedAt >= (HEALTH_SECONDS * 1000) / 2) {
      reportedAt = Date.now();
      reportHealthy();
    }
    await (busy ? setImmediate() : pause(TICK_SECONDS, context.signal));
  });
}
