import { z } from "zod";
import { Placement } from "./placement.js";
import { Plan } from "./plan.js";
import { RangeDiff } from "./range-diff.js";

/** A submission on a base, in one attempt. It is decided when every job has an outcome. */
export const Run = z.object({
  id: z.string(),
  submissionId: z.string(),
  attempt: z.number().int().positive(),
  placement: Placement,
  /** Null unless the series was applied. */
  plan: Plan.nullable(),
  /** Against the last version that was tested when the run began. */
  rangeDiff: RangeDiff.optional(),
});
export type Run = z.infer<typeof Run>;

/** A run that the machinery failed, and that will therefore be inconclusive. */
export function unplacedRun(
  { id, submissionId, attempt }: Omit<Run, "placement" | "plan">,
  reason: string,
): Run {
  return { id, submissionId, attempt, placement: { kind: "unplaced", reason }, plan: null };
}
