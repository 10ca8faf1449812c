import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Git } from "../../git/git.js";

/** Refs stay loose, since a branch's age is that of its file. Upstream's huge packs are left alone. */
const COLLECTING = ["gc.autoDetach=false", "gc.packRefs=false", "gc.bigPackThreshold=100m"];

interface Collection {
  /** How long an object that nothing refers to is kept, since a job or a new branch may be about to use it. */
  graceSeconds: number;
  /** Collect only once fetches have left this many packs. */
  afterPacks?: number;
  signal: AbortSignal;
}

/** Packs a repository of the bot's own, and drops the objects of branches that are gone. */
export async function collectGarbage(
  git: Git,
  { graceSeconds, afterPacks, signal }: Collection,
): Promise<void> {
  if (afterPacks && packsIn(git) < afterPacks) return;
  const settings = COLLECTING.flatMap((setting) => ["-c", setting]);
  await git.attempt([...settings, "gc", "--quiet", `--prune=${Math.ceil(graceSeconds)}.seconds.ago`], {
    signal,
  });
}

function packsIn(git: Git): number {
  return readdirSync(join(git.directory, "objects/pack")).filter((name) => name.endsWith(".pack")).length;
}

/** A git that is killed leaves its lock files, which would block that ref for good. For a repository's sole user. */
export function clearStaleLocks({ directory }: Git): void {
  const inRefs = readdirSync(join(directory, "refs"), { recursive: true, encoding: "utf8" });
  for (const path of [...readdirSync(directory), ...inRefs.map((name) => join("refs", name))]) {
    if (path.endsWith(".lock")) rmSync(join(directory, path), { force: true });
  }
}
