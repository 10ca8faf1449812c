import type { Stats } from "node:fs";
import { stat, utimes } from "node:fs/promises";
import { join } from "node:path";
import { hasCode } from "../../model/errors.js";
import type { Git } from "../git.js";
import { deleteRefs, listRefs } from "../objects.js";

const SERIES_REFS = "refs/heads/series/";

export async function setSeriesBranch(git: Git, submissionId: string, tip: string): Promise<void> {
  const ref = `${SERIES_REFS}${submissionId}`;
  await git.bytes(["update-ref", ref, tip]);
  // Git leaves the file alone when a retest gives it the same commit.
  const now = new Date();
  await utimes(join(git.directory, ref), now, now).catch(unlessAbsent);
}

/** Deletes the series branches that were last placed more than `seconds` ago, and gives their number. */
export async function pruneSeriesBranches(git: Git, seconds: number): Promise<number> {
  const statOf = (name: string): Promise<Stats | null> => stat(join(git.directory, name)).catch(unlessAbsent);
  const expired: string[] = [];
  for (const ref of await listRefs(git, SERIES_REFS)) {
    // A branch is packed after somebody ran `git gc` by hand.
    const file = (await statOf(ref)) ?? (await statOf("packed-refs"));
    if (file && Date.now() - file.mtimeMs > seconds * 1000) expired.push(ref);
  }
  await deleteRefs(git, expired);
  return expired.length;
}

function unlessAbsent(error: unknown): null {
  if (hasCode(error, "ENOENT")) return null;
  throw error;
}
