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

/** Who may fetch a combined branch: anybody, or whoever has the operator's token. */
export const ACCESSES = ["public", "private"] as const;
export type Access = (typeof ACCESSES)[number];

/** Under the dashboard's URL. */
export const FETCH_PATHS: Record<Access, string> = {
  public: "/pending.git",
  private: "/pending-private.git",
};

/** `branch` is TREE/BRANCH. */
export function combinedRef(branch: string): string {
  return `refs/heads/pending/${branch}`;
}
