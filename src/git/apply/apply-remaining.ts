import type { Patch } from "../../model/patch.js";
import type { Git } from "../git.js";
import { summarize } from "../objects.js";
import { applyStack, type Refusal } from "./apply.js";
import { touchedPaths } from "./private-index.js";
import { writeCommits } from "./write-commits.js";

/** `applied` lacks the patches that were there already. */
export type Remainder = { tip: string; applied: Patch[] } | { refusal: Refusal };

/** Commits those of the patches that `commit` does not have yet. */
export async function applyRemaining(git: Git, commit: string, patches: Patch[]): Promise<Remainder> {
  const [on, paths] = await Promise.all([summarize(git, commit), touchedPaths(git, patches)]);
  // As prerequisites, since those are passed over when they are merged.
  const attempt = await applyStack(git, on, { prerequisites: patches, patches: [], paths });
  const [failed] = attempt.failedPrerequisites;
  if (failed) {
    const prerequisites = patches.slice(0, patches.indexOf(failed));
    const { refusal } = await applyStack(git, on, { prerequisites, patches: [failed], paths });
    if (!refusal) throw new Error(`"${failed.subject}" applied only at the second try`);
    return { refusal };
  }
  const commits = await writeCommits(git, on, attempt.prerequisites);
  return { tip: commits.at(-1) ?? commit, applied: attempt.prerequisites.map(({ patch }) => patch) };
}
