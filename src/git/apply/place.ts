import type { Placement } from "../../model/placement.js";
import type { Submission } from "../../model/submission.js";
import type { BaseSources } from "../base/sources.js";
import { type Git, GitError } from "../git.js";
import { setSeriesBranch } from "../repository/series-branches.js";
import { placeCommits } from "./place-commits.js";
import { placePatches } from "./place-patches.js";

export type { BaseSources } from "../base/sources.js";

/** Chooses a base and makes the submission a branch on it, in the bot's own bare repository. */
export async function placeSubmission(
  git: Git,
  submission: Submission,
  sources: BaseSources,
): Promise<Placement> {
  const { content } = submission;
  try {
    const placement = await (content.kind === "commits"
      ? placeCommits(git, content)
      : placePatches(git, content, sources));
    const tip = placement.kind === "applied" && placement.patches.at(-1)?.commit;
    if (tip) await setSeriesBranch(git, submission.id, tip);
    return placement;
  } catch (error) {
    if (error instanceof GitError) return { kind: "unplaced", reason: error.message };
    throw error;
  }
}
