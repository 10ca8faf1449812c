import { z } from "zod";
import { CommitId } from "./commit.js";
import { BaseHints, Patch } from "./patch.js";
import { Base } from "./placement.js";

export const QueueOrigin = z.object({ kind: z.literal("queue"), tree: z.string(), branch: z.string() });

export const PendingSeries = z.object({
  /** Of its own submission. */
  id: z.string(),
  title: z.string(),
  /** Of its cover letter, by which another series may name it as a prerequisite. */
  coverId: z.string().nullable(),
  patches: z.array(Patch),
  hints: BaseHints,
});
export type PendingSeries = z.infer<typeof PendingSeries>;

/** Several series, which are merged into one base and tested together. Each goes after its prerequisites. */
export const QueueContent = z.object({
  kind: z.literal("queue"),
  base: CommitId,
  choice: Base.pick({ method: true, tree: true, reason: true, guessed: true }),
  series: z.array(PendingSeries).min(1),
});
export type QueueContent = z.infer<typeof QueueContent>;
