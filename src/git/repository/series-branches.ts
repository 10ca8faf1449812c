import { stat, utimes } from "node:fs/promises";
import { join } from "node:path";
import { hasCode } from "../../model/errors.js";
import type { Git } from "../git.js";
import { linesOf } from "../objects.js";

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
  const refs = await linesOf(git, ["for-each-ref", "--format=%(refname)", SERIES_REFS]);
  const expired: string[] = [];
  for (const ref of refs) {
    const file = (await stat(join(git.directory, ref)).catch(unlessAbsent)) ?? (await packedRefs(git));
    if (file && Date.now() - file.mtimeMs > seconds * 1000) expired.push(ref);
  }
  await git.bytes(["update-ref", "--stdin"], { input: expired.map((ref) => `delete ${ref}\n`).join("") });
  return expired.length;
}

/** Where a branch is after somebody ran `git gc` by hand. */
function packedRefs(git: Git): Promise<{ mtimeMs: number } | null> {
  return stat(join(git.directory, "packed-refs")).catch(unlessAbsent);
}

function unlessAbsent(error: unknown): null {
  if (hasCode(error, "ENOENT")) return null;
  throw error;
}
