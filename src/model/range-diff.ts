import { z } from "zod";

/** One summary line of `git range-diff`. Patches count from 1, without merges. */
export const PatchPair = z.object({
  status: z.enum(["unchanged", "changed", "added", "dropped"]),
  /** Its number in the earlier version, and in this one. */
  before: z.number().int().nullable(),
  after: z.number().int().nullable(),
  /** The earlier one, unless the patch was added. */
  subject: z.string(),
});
export type PatchPair = z.infer<typeof PatchPair>;

/** What `git range-diff` makes of an earlier version's commits and this one's. */
export const RangeDiff = z.object({
  /** The earlier version. */
  version: z.number().int(),
  patches: z.array(PatchPair),
  text: z.string(),
  /** True where `text` is cut short. `patches` never is. */
  truncated: z.boolean(),
});
export type RangeDiff = z.infer<typeof RangeDiff>;

/** "1:  0123abc ! 2:  4567def subject". The lines of a diff are indented further. */
export const PAIR_LINE = /^ {0,3}(\d+|-): +[\da-f-]+ ([=!<>]) +(\d+|-): +[\da-f-]+ ?(.*)$/s;
