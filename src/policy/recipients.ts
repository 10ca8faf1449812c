import type { KnownSenders } from "../config/known-senders.js";
import type { Config, ListConfig } from "../config/schema.js";
import type { Person } from "../model/commit.js";
import { type MailOrigin, messagesOf, type PostedMessage } from "../model/mail-origin.js";
import type { Report } from "../model/report.js";
import type { Submission } from "../model/submission.js";
import { matchesAddress, plainAddress } from "./addresses.js";
import { leaveRuleFor, wantsVerdict } from "./filters.js";
import { cameThrough } from "./provenance.js";
import { automatedReason, posterOf } from "./senders.js";

/** A decided series, and what the bot remembers that affects the reply. */
export interface ReplyContext {
  submission: Submission;
  origin: MailOrigin;
  report: Report;
  /** The message that the reply goes under. */
  parent: PostedMessage;
  /** Who asked for this retest by mail. */
  requester: string | null;
  /** Whether an earlier verdict on this version was mailed, so that this one may correct it. */
  answeredBefore: boolean;
  /** Whether its cover letter was answered as a pull request, before the patches came. */
  answeredAsPull?: boolean;
  /** Whether an address or a series' lineage has opted out. */
  isStopped(target: string): boolean;
}

interface Recipients {
  to: Person | null;
  cc: string[];
  /** The lists whose settings call for the mail. */
  lists: ListConfig[];
  /** Why nothing is sent, or null. */
  skipReason: string | null;
}

/** Reasons that hold whatever a list's mode. */
function seriesSkipReason(context: ReplyContext, to: Person, senders: KnownSenders): string | null {
  if (context.report.verdict === "inconclusive") return "an inconclusive run is never mailed";
  for (const message of messagesOf(context.origin)) {
    const reason = automatedReason(message, senders);
    if (reason) return `the series is not answered, since ${reason}`;
  }
  if (context.isStopped(to.email)) return `${to.email} has opted out`;
  return context.isStopped(context.submission.lineage) ? "mail about this series was stopped" : null;
}

function listSkipReason(list: ListConfig, context: ReplyContext): string | null {
  const { submission, report, requester, answeredBefore } = context;
  if (requester || answeredBefore) return null;
  if (context.answeredAsPull) return "its cover letter was answered as a pull request";
  const rule = leaveRuleFor(list, submission, report);
  if (rule) return `${list.name} leaves this series to ${rule.to}`;
  return wantsVerdict(list, report)
    ? null
    : `${list.name} does not ask for mail on this ${report.verdict} result`;
}

function ccAddresses(context: ReplyContext, lists: ListConfig[], senders: KnownSenders): string[] {
  const open = lists.filter((list) => list.mode === "list");
  const allowed = open.flatMap((list) => list.cc);
  const kept = context.parent.recipients
    .flatMap((recipient) => plainAddress(recipient) ?? [])
    .filter((address) => matchesAddress(address, allowed) && !matchesAddress(address, senders.bots));
  const asked = context.requester ? [context.requester] : [];
  return [...new Set([...open.flatMap((list) => list.address ?? []), ...asked, ...kept])];
}

/**
 * A cross-posted message is stored once, with the headers of whichever list brought it first.
 * A shadow list with nothing to check must not vouch for a list that sends mail.
 */
function cameThroughAny(
  posted: PostedMessage[],
  sourceLists: ListConfig[],
  sends: boolean,
  config: Config,
): boolean {
  const vouching = sourceLists.filter((list) => !sends || list.address || list.listId !== undefined);
  return posted.some((message) => vouching.some((list) => cameThrough(message, list, config)));
}

/** A list on which this person posted the series, and on which the bot sends mail. */
export function listToAnswerOn(
  submission: Submission,
  address: string,
  config: Config,
  senders: KnownSenders,
): ListConfig | undefined {
  const { origin } = submission;
  if (origin.kind !== "mail") return undefined;
  const sourceLists = config.lists.filter((list) => origin.lists.includes(list.name));
  const posted = messagesOf(origin).filter(
    (message) =>
      posterOf(message, submission, senders)?.email === address && !automatedReason(message, senders),
  );
  return cameThroughAny(posted, sourceLists, true, config)
    ? sourceLists.find(({ mode }) => mode !== "shadow")
    : undefined;
}

/** Who is told. The addresses are filled in even when nothing is sent, to show the mail as it would be. */
export function recipientsFor(context: ReplyContext, config: Config, senders: KnownSenders): Recipients {
  const { origin, parent, submission } = context;
  const to = posterOf(parent, submission, senders);
  const sourceLists = config.lists.filter((list) => origin.lists.includes(list.name));
  const interested = sourceLists.filter((list) => !listSkipReason(list, context));
  const lists = interested.filter((list) => list.mode !== "shadow");
  const cc = ccAddresses(context, lists, senders)
    .filter((address) => address !== to?.email && !context.isStopped(address))
    .slice(0, config.manners.maxRecipients - 1);

  const skipReason = (): string | null => {
    const [first] = sourceLists;
    if (!first) return "the series came from no configured list";
    if (!to) return "the series has no sender's address that can be answered";
    const reason = seriesSkipReason(context, to, senders);
    if (reason) return reason;
    const posted = messagesOf(origin).filter((message) => message.from.email === parent.from.email);
    if (!cameThroughAny(posted, sourceLists, lists.length > 0, config))
      return "nothing shows that the series came through the list";
    if (interested.length === 0) return listSkipReason(first, context);
    return lists.length === 0 ? `${interested[0]?.name} is in shadow mode` : null;
  };
  return { to, cc, lists, skipReason: skipReason() };
}
