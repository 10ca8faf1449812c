import type { KnownSenders } from "../config/known-senders.js";
import type { Config, ListConfig } from "../config/schema.js";
import type { Person } from "../model/commit.js";
import { type MailOrigin, messagesOf, type PostedMessage } from "../model/mail-origin.js";
import type { Report } from "../model/report.js";
import type { Submission } from "../model/submission.js";
import { matchesAddress, plainAddress } from "./addresses.js";
import { leaveRuleFor, wantsVerdict } from "./interest.js";
import { cameThrough } from "./provenance.js";
import { automatedBecause, posterOf } from "./senders.js";

/** A decided series, and what the bot remembers that bears on answering it. */
export interface Occasion {
  submission: Submission;
  origin: MailOrigin;
  report: Report;
  /** The message that the reply goes under. */
  parent: PostedMessage;
  /** Who asked for this retest by mail. */
  requester: string | null;
  /** Whether an earlier verdict on this version was mailed, so that this one may correct it. */
  answeredBefore: boolean;
  /** Whether an address or a series' lineage has opted out. */
  isStopped(target: string): boolean;
}

export interface Audience {
  to: Person | null;
  cc: string[];
  /** The lists whose settings call for the mail. */
  lists: ListConfig[];
  /** Why nothing is sent, or null. */
  silence: string | null;
}

/** Reasons that hold whatever a list's mode. */
function objection(occasion: Occasion, to: Person, senders: KnownSenders): string | null {
  if (occasion.report.verdict === "inconclusive") return "an inconclusive run is never mailed";
  for (const message of messagesOf(occasion.origin)) {
    const reason = automatedBecause(message, senders);
    if (reason) return `the series is not answered, since ${reason}`;
  }
  if (occasion.isStopped(to.email)) return `${to.email} has opted out`;
  return occasion.isStopped(occasion.submission.lineage) ? "mail about this series was stopped" : null;
}

function listObjection(list: ListConfig, occasion: Occasion): string | null {
  const { submission, report, requester, answeredBefore } = occasion;
  if (requester || answeredBefore) return null;
  const rule = leaveRuleFor(list, submission, report);
  if (rule) return `${list.name} leaves this series to ${rule.to}`;
  return wantsVerdict(list, report)
    ? null
    : `${list.name} does not ask for mail on this ${report.verdict} result`;
}

function copies(occasion: Occasion, lists: ListConfig[], senders: KnownSenders): string[] {
  const open = lists.filter((list) => list.mode === "list");
  const allowed = open.flatMap((list) => list.cc);
  const kept = occasion.parent.recipients
    .flatMap((recipient) => plainAddress(recipient) ?? [])
    .filter((address) => matchesAddress(address, allowed) && !matchesAddress(address, senders.bots));
  const asked = occasion.requester ? [occasion.requester] : [];
  return [...new Set([...open.flatMap((list) => list.address ?? []), ...asked, ...kept])];
}

/**
 * A cross-posted message is stored once, with the marks of whichever list brought it first.
 * A shadow list with nothing to check must not vouch for a list that sends mail.
 */
function cameThroughAny(
  posted: PostedMessage[],
  carriers: ListConfig[],
  sends: boolean,
  config: Config,
): boolean {
  const vouching = carriers.filter((list) => !sends || list.address || list.listId !== undefined);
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
  const carriers = config.lists.filter((list) => origin.lists.includes(list.name));
  const posted = messagesOf(origin).filter(
    (message) =>
      posterOf(message, submission, senders)?.email === address && !automatedBecause(message, senders),
  );
  return cameThroughAny(posted, carriers, true, config)
    ? carriers.find(({ mode }) => mode !== "shadow")
    : undefined;
}

/** Who is told. The addresses are filled in even when nothing is sent, to show the mail as it would be. */
export function audienceFor(occasion: Occasion, config: Config, senders: KnownSenders): Audience {
  const { origin, parent, submission } = occasion;
  const to = posterOf(parent, submission, senders);
  const carriers = config.lists.filter((list) => origin.lists.includes(list.name));
  const interested = carriers.filter((list) => !listObjection(list, occasion));
  const lists = interested.filter((list) => list.mode !== "shadow");
  const cc = copies(occasion, lists, senders)
    .filter((address) => address !== to?.email && !occasion.isStopped(address))
    .slice(0, config.manners.maxRecipients - 1);

  const silence = (): string | null => {
    const [first] = carriers;
    if (!first) return "the series came from no configured list";
    if (!to) return "the series has no sender's address that can be answered";
    const reason = objection(occasion, to, senders);
    if (reason) return reason;
    const posted = messagesOf(origin).filter((message) => message.from.email === parent.from.email);
    if (!cameThroughAny(posted, carriers, lists.length > 0, config))
      return "nothing shows that the series came through the list";
    if (interested.length === 0) return listObjection(first, occasion);
    return lists.length === 0 ? `${interested[0]?.name} is in shadow mode` : null;
  };
  return { to, cc, lists, silence: silence() };
}
