import type { Patch } from "../../model/patch.js";
import { findBySubject } from "../base/history.js";
import type { Git } from "../git.js";
import type { CommitSummary } from "../objects.js";
import { type FileDiff, filesOf } from "./diff.js";
import { PrivateIndex } from "./private-index.js";
import type { Step } from "./write-commits.js";

/** The first patch that did not go on. */
export interface Refusal {
  patch: Patch;
  /** From 1. */
  number: number;
  /** The base already has its changes. */
  merged: boolean;
  /** In git's words. Empty for a merged patch that git would have applied a second time. */
  gitError: string;
  /** The blob that each of its files held at that point. */
  blobs: Map<string, string | null>;
}

export interface Attempt {
  /** Those that were applied. Any that the base has already are in neither list. */
  prerequisites: Step[];
  failedPrerequisites: Patch[];
  steps: Step[];
  refusal: Refusal | null;
}

export interface Stack {
  prerequisites: Patch[];
  patches: Patch[];
  /** From `touchedPaths`, for both. */
  paths: string[];
}

/** Applies as `git am` does, with no fuzz and no merging. It writes blobs, and no commit. */
export async function applyStack(git: Git, base: CommitSummary, stack: Stack): Promise<Attempt> {
  const attempt: Attempt = { prerequisites: [], failedPrerequisites: [], steps: [], refusal: null };
  const index = await PrivateIndex.open(git, base.commit, stack.paths);
  try {
    for (const patch of stack.prerequisites) {
      const result = await applyOnce(git, base, index, patch);
      if ("edits" in result) attempt.prerequisites.push(result);
      else if (!result.merged && !(await findBySubject(git, base, patch)))
        attempt.failedPrerequisites.push(patch);
    }
    for (const patch of stack.patches) {
      const result = await applyOnce(git, base, index, patch);
      if ("edits" in result) {
        attempt.steps.push(result);
        continue;
      }
      const paths = filesOf(patch).flatMap(({ oldPath, newPath }) => [oldPath ?? [], newPath ?? []].flat());
      const blobs = new Map(paths.map((path) => [path, index.blobAt(path)]));
      return { ...attempt, refusal: { patch, number: attempt.steps.length + 1, blobs, ...result } };
    }
    return attempt;
  } finally {
    await index.close();
  }
}

async function applyOnce(
  git: Git,
  base: CommitSummary,
  index: PrivateIndex,
  patch: Patch,
): Promise<Step | Pick<Refusal, "merged" | "gitError">> {
  const files = filesOf(patch);
  const holds = (path: string | null, blob: string | null): boolean =>
    path === null || (blob !== null && (index.blobAt(path)?.startsWith(blob) ?? false));
  const isAsBefore = (file: FileDiff): boolean => file.oldPath !== null && holds(file.oldPath, file.oldBlob);
  const isAsAfter = (file: FileDiff): boolean => holds(file.newPath, file.newBlob);

  const reverses = !files.some(isAsBefore) && (await index.check(patch, "--reverse")) === null;
  // Where code repeats itself, a patch can apply in both directions, merged or not.
  if (reverses && (await index.check(patch)) === null) {
    const hasResult = files.some((file) => file.newBlob !== null) && files.every(isAsAfter);
    if (hasResult || (await findBySubject(git, base, patch))) return { merged: true, gitError: "" };
  }
  const result = await index.apply(patch);
  if ("gitError" in result) return { merged: reverses, ...result };
  // Git only warns when a file already has the mode that a patch gives it.
  return result.edits.size > 0 ? { patch, ...result } : { merged: true, gitError: "" };
}
