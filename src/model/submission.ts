import { z } from "zod";
import { CommitId, Person } from "./commit.js";
import { MailOrigin } from "./mail-origin.js";
import { BaseHints, Patch } from "./patch.js";
import { PullContent } from "./pull.js";
import { QueueContent, QueueOrigin } from "./queue.js";
import { GerritOrigin, GitHubOrigin } from "./review-origin.js";

const LocalOrigin = z.object({ kind: z.literal("local") });

/** A push to a watched branch. */
export const BranchOrigin = z.object({
  kind: z.literal("branch"),
  /** TREE/BRANCH */
  name: z.string(),
  /** Whether anybody may read the branch. */
  isPublic: z.boolean(),
});
export type BranchOrigin = z.infer<typeof BranchOrigin>;

export const PatchContent = z.object({
  kind: z.literal("patches"),
  patches: z.array(Patch).min(1),
  hints: BaseHints,
});
export type PatchContent = z.infer<typeof PatchContent>;

/** Commits that are already in the bot's repository: `base..tip` is the series. */
export const CommitContent = z.object({
  kind: z.literal("commits"),
  /** An ancestor of the tip on an upstream branch, or the base that the user gave. */
  trusted: CommitId,
  /** What results are compared with: `trusted`, or unmerged commits on top of it. */
  base: CommitId,
  tip: CommitId,
  /** True when only the tip is compared with the base, and the commits between are built just to bisect. */
  tipOnly: z.boolean().optional(),
});
export type CommitContent = z.infer<typeof CommitContent>;

/** One version of one series, change or pull request. */
export const Submission = z.object({
  /** A digest, the same however often and by whichever list the series arrives. */
  id: z.string(),
  /** A digest that all versions share, and that no other sender can arrive at. */
  lineage: z.string(),
  version: z.number().int(),
  title: z.string(),
  author: Person,
  origin: z.discriminatedUnion("kind", [
    MailOrigin,
    GerritOrigin,
    GitHubOrigin,
    BranchOrigin,
    QueueOrigin,
    LocalOrigin,
  ]),
  content: z.discriminatedUnion("kind", [PatchContent, CommitContent, PullContent, QueueContent]),
});
export type Submission = z.infer<typeof Submission>;
