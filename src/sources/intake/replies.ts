import { plainText } from "../../mail/message.js";
import { messageOf } from "../../model/errors.js";
import type { PostedMessage } from "../../model/mail-origin.js";
import { isSamePerson, reviewTagsIn } from "../../model/review-tag.js";
import { addTaggedReply } from "../../store/digest/review-tags.js";
import { addRefusal } from "../../store/intake/intake.js";
import { nextReply, postponeReply, removeReply } from "../../store/intake/replies.js";
import type { IntakeContext } from "./release.js";
import { draftListMail } from "./take.js";

/** A message that is no part of a series. */
export interface MailReply {
  message: PostedMessage;
  /** Exactly as the source gave it, so that its signature can be checked. */
  raw: Buffer;
  /** The decoded text/plain body. */
  text: string;
}

const FIRST_PAUSE = 30_000;
const MAX_ATTEMPTS = 10;

/**
 * Stores the review tags of the next reply that is due, hands it over, and returns whether there was one.
 * One that fails goes to the back.
 */
export async function handOverReply(
  { database, log, config }: IntakeContext,
  onReply: (reply: MailReply) => Promise<void>,
  now = Date.now(),
): Promise<boolean> {
  const queued = nextReply(database, now);
  if (!queued) return false;
  const { key, list, raw, attempts } = queued;
  let message: PostedMessage | undefined;
  try {
    const { posted, role, direct, sender } = (await draftListMail(raw, list, config)).mail;
    message = posted;
    const text = await plainText(raw);
    if (role === "reply" && !direct && sender !== config.bot?.address) {
      const tags = reviewTagsIn(text).filter((tag) => isSamePerson(tag, posted.from));
      addTaggedReply(database, posted, tags, now);
    }
    await onReply({ message, raw, text });
    removeReply(database, key);
  } catch (error) {
    log.warn(
      { list, messageId: message?.messageId, problem: messageOf(error) },
      "could not read a reply for commands",
    );
    if (attempts + 1 < MAX_ATTEMPTS) postponeReply(database, key, now + FIRST_PAUSE * 2 ** attempts);
    else {
      const reason = `it could not be read for commands: ${messageOf(error)}`;
      const place = `<${message?.messageId}>`;
      addRefusal(database, { list, place, subject: message?.subject ?? null, reason, refusedAt: now });
      removeReply(database, key);
    }
  }
  return true;
}
