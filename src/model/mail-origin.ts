import { z } from "zod";
import { Person } from "./commit.js";

/** What a reply needs to know of the message that it answers. Ids have no angle brackets. */
export const PostedMessage = z.object({
  messageId: z.string(),
  /** Whole, with its prefixes. */
  subject: z.string(),
  from: Person,
  replyTo: z.array(z.string()),
  /** The addresses in To and Cc. */
  recipients: z.array(z.string()),
  references: z.array(z.string()),
  /** The other headers, by lower-case name and topmost first, that say how the message travelled. */
  headers: z.record(z.string(), z.array(z.string())),
});
export type PostedMessage = z.infer<typeof PostedMessage>;

export const MailOrigin = z.object({
  kind: z.literal("mail"),
  /** The configured names of the watched lists that carried it. Empty for a file. */
  lists: z.array(z.string()),
  cover: PostedMessage.nullable(),
  /** One for each patch, in order. A pull request has none, and is the cover. */
  parts: z.array(PostedMessage),
});
export type MailOrigin = z.infer<typeof MailOrigin>;

/** The cover letter, if there is one, and the patches. */
export function messagesOf({ cover, parts }: MailOrigin): PostedMessage[] {
  return cover ? [cover, ...parts] : parts;
}

/** What a header such as List-Id has in angle brackets after a name, or else all of it. */
export function withoutName(value: string): string {
  return /<([^<>]*)>\s*$/.exec(value)?.[1] ?? value;
}
