import { z } from "zod";
import { Person } from "./commit.js";

export const Patch = z.object({
  /** Without angle brackets. Null for a file that has none. */
  messageId: z.string().nullable(),
  /** Without its bracketed prefixes. */
  subject: z.string(),
  /** From the body's `From:` line where there is one. */
  author: Person,
  /** In any form that git reads, with the author's own offset. */
  date: z.string().nullable(),
  /** The commit message after the subject, with its trailers. */
  body: z.string(),
  /** Base64, since a diff is bytes in no one character set. */
  diffBase64: z.string(),
  /** As `git patch-id --stable` gives it. */
  patchId: z.string().nullable(),
});
export type Patch = z.infer<typeof Patch>;

export const Prerequisite = z.object({
  kind: z.enum(["patch-id", "message-id", "change-id"]),
  id: z.string(),
});
export type Prerequisite = z.infer<typeof Prerequisite>;

/** What a series says about where it applies. */
export const BaseHints = z.object({
  baseCommit: z.string().nullable(),
  /** The words of the subject prefix other than PATCH, the version and the numbering. */
  prefixes: z.array(z.string()),
  /** In the order in which they apply. */
  prerequisites: z.array(Prerequisite),
});
export type BaseHints = z.infer<typeof BaseHints>;
