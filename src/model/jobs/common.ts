import { z } from "zod";
import { AppliedPatch, CommitId } from "../commit.js";

/** What every kind of task says of itself. */
export const taskFields = {
  /** Unique within a run: `kunit`, `compile-x86_64`, `checks`. */
  profile: z.string().regex(/^[\w.-]+$/),
  /** Why the plan holds this task and each thing added to it, one sentence each. */
  reasons: z.array(z.string()),
};

/** The commits that a task is run on. */
export const Subject = z.object({
  /** A git URL that has the commits. */
  repository: z.string(),
  /** The only commit that may write a snapshot. */
  trusted: CommitId,
  /** `trusted` plus any prerequisites. */
  base: CommitId,
  patches: z.array(AppliedPatch).min(1),
});
export type Subject = z.infer<typeof Subject>;
