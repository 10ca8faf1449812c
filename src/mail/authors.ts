import type { Person } from "../model/commit.js";
import { type PostedMessage, withoutName } from "../model/mail-origin.js";
import { asListId, listIdsOf } from "./list-ids.js";

const B4_RELAY = /^devnull[+@].*\bkernel\.org$/;

type Addressed = Pick<PostedMessage, "from" | "headers">;

/**
 * For DMARC's sake some lists send as "Name via list <list@…>", which would make all their posters one sender.
 * Anybody can write List-Post and Reply-To, so From must be a known list, or the one list in the message's List-Id.
 */
export function undoListRewrite(message: Addressed, replyTo: Person[], lists: string[]): Person {
  const { from, headers } = message;
  const address = from.email.toLowerCase();
  const isList = lists.includes(address) || listIdsOf(message).every((id) => id === asListId(address));
  // The list keeps a Reply-To that the poster wrote, so a second name leaves it open who that was.
  const [poster, another] = replyTo.filter(({ email }) => email.toLowerCase() !== address);
  if (!isList || !postsTo(message) || !poster || another) return from;
  const names = (text: string): boolean => withoutName(text).toLowerCase() === poster.email.toLowerCase();
  return (headers["x-original-from"] ?? []).every(names) ? poster : from;
}

/** Whether one person posted both, from their own address or through a relay. */
export function sameAuthor(one: PostedMessage, other: PostedMessage): boolean {
  return authorOf(one) === authorOf(other);
}

/** The other From under which the same person may post: b4's relay gives each of its users an address. */
export function aliasOf(message: PostedMessage): string {
  return behindB4(message) ?? b4Address(message.from.email);
}

/** The From that many share is told apart by Reply-To, or by the name where the list puts itself there. */
function authorOf(message: PostedMessage): string {
  const address = message.from.email.toLowerCase();
  const isShared =
    B4_RELAY.test(address) || postsTo(message) || listIdsOf(message).includes(asListId(address));
  if (!isShared) return address;
  const others = message.replyTo.map((email) => email.toLowerCase()).filter((email) => email !== address);
  return behindB4(message) ?? [address, message.from.name, ...others].join("\n");
}

function behindB4({ from, replyTo }: PostedMessage): string | undefined {
  return replyTo.find((email) => b4Address(email) === from.email.toLowerCase())?.toLowerCase();
}

function b4Address(email: string): string {
  return `devnull+${asListId(email)}@kernel.org`;
}

function postsTo({ from, headers }: Addressed): boolean {
  return headers["list-post"]?.[0]?.toLowerCase().includes(`<mailto:${from.email.toLowerCase()}>`) ?? false;
}
