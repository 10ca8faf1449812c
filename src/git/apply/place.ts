import type { Placement } from "../../model/placement.js";
import type { Submission } from "../../model/submission.js";
import type { BaseSources } from "../base/sources.js";
import { type Git, GitError } from "../git.js";
import { setSeriesBranch } from "../repository/series-branches.js";
import { placeCommits } from "./place-commits.js";
import { placePatches } from "./place-patches.js";
import { placePull } from "./place-pull.js";
import { placeQueue } from "./place-queue.js";

export type { BaseSources } from "../base/sources.js";

/** Chooses a base and makes the submission a branch on it, in the bot's own bare repository. */
export async function placeSubmission(
  git: Git,
  submission: Submission,
  sources: BaseSources,
): Promise<Placement> {
  try {
    const placement = await placeContent(git, submission, sources);
    const tip = placement.kind === "applied" && placement.patches.at(-1)?.commit;
    // A watched branch's tip may be borrowed, and a ref to it would stop every fetch once its own tree had pruned it.
    if (tip && submission.origin.kind !== "branch") await setSeriesBranch(git, submission.id, tip);
    return placement;
  } catch (error) {
    if (error instanceof GitError) return { kind: "unplaced", reason: error.message };
    throw error;
  }
}

function placeContent(git: Git, { content }: Submission, sources: BaseSources): Promise<Placement> {
  switch (content.kind) {
    case "patches":
      return placePatches(git, content, sources);
    case "commits":
      return placeCommits(git, content);
    case "pull":
      return placePull(git, content, sources);
    case "queue":
      return placeQueue(git, content, sources);
  }
}
