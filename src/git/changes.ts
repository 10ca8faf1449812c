import type { FileChange } from "../model/commit.js";
import type { Git } from "./git.js";

export interface TreeChange extends FileChange {
  /** The file's mode and blob after the change. */
  mode: string;
  blob: string;
}

/** The files that differ between two commits. */
export async function changesBetween(git: Git, from: string, to: string): Promise<TreeChange[]> {
  const raw = await git.bytes(["diff-tree", "-r", "-z", "--no-renames", from, to]);
  return [...raw.toString().matchAll(/:\d+ (\d+) \w+ (\w+) (\w)\0([^\0]+)\0/g)].map(
    ([, mode = "", blob = "", letter, path = ""]) => ({
      path,
      status: letter === "A" ? "added" : letter === "D" ? "deleted" : "modified",
      mode,
      blob,
    }),
  );
}
