import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { FileChange } from "../model/commit.js";
import type { SourceDiff } from "../model/evidence.js";
import { readSourceDiff } from "../model/source-diff.js";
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

/** Writes the tree of a commit, or the empty one, with some changes. The folder `scratch` holds the index meanwhile. */
export async function treeWith(
  git: Git,
  start: string | null,
  changes: TreeChange[],
  scratch: string,
): Promise<string> {
  const env = { GIT_INDEX_FILE: join(scratch, "index") };
  const input = changes.map(({ mode, blob, path }) => `${mode} ${blob}\t${path}\0`).join("");
  if (start) await git.bytes(["read-tree", start], { env });
  await git.bytes(["update-index", "-z", "--index-info"], { env, input });
  return git.text(["write-tree"], { env }).finally(() => rm(env.GIT_INDEX_FILE));
}

export async function sourceDiff(git: Git, from: string, to: string): Promise<SourceDiff> {
  const options = ["-r", "-p", "--unified=0", "--find-renames"];
  return readSourceDiff(await git.text(["-c", "core.quotePath=false", "diff-tree", ...options, from, to]));
}
