import type { KnownSenders } from "../config/known-senders.js";
import type { Person } from "../model/commit.js";
import type { PostedMessage } from "../model/mail-origin.js";
import type { Submission } from "../model/submission.js";
import { matchesAddress, plainAddress } from "./addresses.js";

/** Why a message is a machine's, or null when it is a person's. All list mail has `Precedence: bulk`. */
export function automatedReason(message: PostedMessage, senders: KnownSenders): string | null {
  const has = (name: string, value: RegExp): boolean =>
    (message.headers[name] ?? []).some((text) => value.test(text.trim()));

  if (matchesAddress(message.from.email, senders.bots)) return `${message.from.email} is a bot`;
  if (has("return-path", /^<\s*>$/) || has("content-type", /^multipart\/report/i)) return "it is a bounce";
  const automatic =
    has("auto-submitted", /^(?!no\b)/i) ||
    has("precedence", /^(auto.?reply|junk)/i) ||
    has("x-autoreply", /^/) ||
    has("x-autorespond", /^/);
  return automatic ? "it is marked as automatic mail" : null;
}

/**
 * The person who posted a message of a series. A `From:` line in the body or a Reply-To can name anybody,
 * so they count only behind a known relay, and only where they agree.
 */
export function posterOf(
  message: PostedMessage,
  submission: Submission,
  senders: KnownSenders,
): Person | null {
  if (!matchesAddress(message.from.email, senders.relays)) {
    const email = plainAddress(message.from.email);
    return email ? { name: message.from.name, email } : null;
  }
  const email = plainAddress(message.replyTo[0] ?? "");
  const patches = submission.content.kind === "patches" ? submission.content.patches : [];
  const author = [submission.author, ...patches.map((patch) => patch.author)].find(
    (person) => plainAddress(person.email) === email,
  );
  if (!email || !author || matchesAddress(email, [...senders.relays, ...senders.bots])) return null;
  return { name: author.name, email };
}
