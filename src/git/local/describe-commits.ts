import type { AppliedPatch, FileChange } from "../../model/commit.js";
import type { Git } from "../git.js";

const STATUS: Record<string, FileChange["status"]> = { A: "added", D: "deleted" };

/** Each commit with what it changes against the one before it in the list, from one process. */
export async function describeCommits(git: Git, base: string, commits: string[]): Promise<AppliedPatch[]> {
  const input = commits.map((commit, index) => `${commit} ${commits[index - 1] ?? base}`);
  const args = ["diff-tree", "--stdin", "--always", "-r", "-z", "--no-renames", "--format=%H %s"];
  const output = (await git.bytes(args, { input })).toString();
  const patches: AppliedPatch[] = [];
  const records = /\n?(?::[^\0]* (\w)\0([^\0]+)|([0-9a-f]{40}) ([^\0]*))\0/gy;
  for (const [, letter = "", path = "", commit, subject = ""] of output.matchAll(records)) {
    if (commit) patches.push({ commit, subject, changes: [] });
    else patches.at(-1)?.changes.push({ path, status: STATUS[letter] ?? "modified" });
  }
  return patches;
}
