import { join } from "node:path";
import type { Git } from "../git.js";
import { linesOf } from "../objects.js";
import { readLines } from "./local-repository.js";

/** By default, a fetch tells the server the id of every branch of its alternates. */
const ALTERNATE_REFS = "core.alternateRefsPrefixes";

/**
 * Once for each repository: drops the recorded tips that a tree on this host has, since they may be
 * unpublished even if the tree is now given by a URL, and keeps that tree's own branches out of fetches.
 */
export async function forgetBorrowedTips(git: Git): Promise<void> {
  if (await git.attempt(["config", ALTERNATE_REFS])) return;
  const tips = await linesOf(git, ["for-each-ref", "--format=%(objectname) %(refname)", "refs/upstream"]);
  for (const alternate of await readLines(join(git.directory, "objects/info/alternates"))) {
    for (const [tip = "", ref = ""] of tips.map((line) => line.split(" "))) {
      const held = await git.attempt(["cat-file", "-e", tip], { env: { GIT_OBJECT_DIRECTORY: alternate } });
      if (held !== null) await git.bytes(["update-ref", "-d", ref]);
    }
  }
  await git.bytes(["config", ALTERNATE_REFS, "refs/none"]);
}
