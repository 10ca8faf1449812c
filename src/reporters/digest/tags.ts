import { between } from "../../model/commit.js";
import { type ReviewTag, TAG_KINDS } from "../../model/review-tag.js";
import type { Answered } from "../../store/digest/review-tags.js";
import type { CollectedTag } from "./digest.js";

/** One posting of a series. */
export interface Taggable {
  /** Any cover letter, and then one for each patch. */
  messages: Answered[];
  /** The tags in each patch's commit message. */
  patches: ReviewTag[][];
}

/** Each person's tags over postings of the same patches. A reply to the cover letter counts for every patch. */
export function collectTags(postings: Taggable[], replies: Map<string, ReviewTag[]>): CollectedTag[] {
  const collected = new Map<string, CollectedTag>();
  const add = (tags: ReviewTag[], numbers: number[]): void => {
    for (const tag of tags) {
      // A tag with a comment may be for a part only, and so does not add up with the others.
      const key = [tag.kind, tag.email.toLowerCase(), tag.comment].join(" ");
      const known = collected.get(key) ?? { ...tag, patches: [] };
      collected.set(key, {
        ...known,
        patches: [...new Set([...known.patches, ...numbers])].sort((a, b) => a - b),
      });
    }
  };
  for (const { messages, patches } of postings) {
    for (const [index, tags] of patches.entries()) add(tags, [index + 1]);
    for (const [index, { messageId }] of messages.entries()) {
      const number = index + 1 - (messages.length - patches.length);
      add(replies.get(messageId) ?? [], number > 0 ? [number] : between(0, patches.length));
    }
  }
  return [...collected.values()].sort(
    (one, other) => TAG_KINDS.indexOf(one.kind) - TAG_KINDS.indexOf(other.kind),
  );
}

/** The share of the patches that somebody has reviewed or acked, from 0 to 1. */
export function reviewedShare(tags: CollectedTag[], patchCount: number | null): number {
  const approvals = tags.filter(({ kind }) => kind === "Reviewed-by" || kind === "Acked-by");
  if (!patchCount) return Math.min(approvals.length, 1);
  return new Set(approvals.flatMap(({ patches }) => patches)).size / patchCount;
}
