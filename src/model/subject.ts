import { z } from "zod";
import { AppliedPatch, builtAs, CommitId } from "./commit.js";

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

/** The commit after `step` patches. 0 is the base. */
export function commitAt({ base, patches }: Pick<Subject, "base" | "patches">, step: number): string {
  const patch = patches[step - 1];
  return patch ? builtAs(patch) : base;
}
