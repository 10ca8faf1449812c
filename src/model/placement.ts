import { z } from "zod";
import { AppliedPatch, CommitId } from "./commit.js";
import { Finding } from "./finding.js";

export const Base = z.object({
  /** What results are compared with: `trusted` plus any prerequisites. */
  commit: CommitId,
  /** The upstream commit beneath. Only this may write a snapshot. */
  trusted: CommitId,
  method: z.enum(["given", "declared", "prefix", "blobs", "maintainers", "default"]),
  /** The subject of `trusted`. */
  subject: z.string(),
  /** The configured tree and branch, such as `net-next/main`. */
  tree: z.string().nullable(),
  /** Why this base, as a clause: "the cover letter's base-commit names it". */
  reason: z.string(),
  /** True when the series' author did not choose it. */
  guessed: z.boolean(),
  /** The prerequisites that were applied, oldest first. */
  prerequisites: z.array(z.object({ subject: z.string(), messageId: z.string().nullable() })),
  /** A declared base or prerequisites that the bot lacks: "base-commit 1234abcd". */
  missing: z.array(z.string()),
});
export type Base = z.infer<typeof Base>;

/** What became of one of several series that are tested together. */
export const PlacedSeries = z.object({
  id: z.string(),
  title: z.string(),
  /** `present` when the base or the series before it have all of its changes. */
  state: z.enum(["merged", "present", "conflict", "not-applied"]),
  /** Its number among the applied patches. Null unless it was merged. */
  patch: z.number().int().nullable(),
  /** The ids of the earlier series that it conflicts with. */
  conflictsWith: z.array(z.string()),
  /** Why it was left out. */
  finding: Finding.optional(),
  note: z.string().optional(),
});
export type PlacedSeries = z.infer<typeof PlacedSeries>;

/** Set for several series that are tested together. */
const series = z.array(PlacedSeries).optional();

/** Where a submission ended up after base choice and applying. */
export const Placement = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("applied"), base: Base, patches: z.array(AppliedPatch).min(1), series }),
  z.object({ kind: z.literal("conflict"), base: Base, finding: Finding, series }),
  z.object({ kind: z.literal("skipped"), base: Base.nullable(), reason: z.string(), series }),
  /** The machinery failed, or there is no base to try. */
  z.object({ kind: z.literal("unplaced"), reason: z.string() }),
]);
export type Placement = z.infer<typeof Placement>;

export function placedSeries(placement: Placement): PlacedSeries[] {
  return placement.kind === "unplaced" ? [] : (placement.series ?? []);
}
