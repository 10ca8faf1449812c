import type { Git } from "../git.js";

const PUSH = "update by push";

/** What was done to a ref, newest first. Empty where git keeps no log. */
async function reflog(tree: Git, ref: string): Promise<string[]> {
  const log = await tree.attempt(["log", "--walk-reflogs", "--format=%gs", ref, "--"]);
  return log ? log.split("\n") : [];
}

/** Whether a remote-tracking branch was ever pushed to from here, and whether a push made it. */
export async function pushesTo(tree: Git, ref: string): Promise<{ pushed: boolean; created: boolean }> {
  const log = await reflog(tree, ref);
  // A clone logs nothing, but the entry after it has the value from before.
  const created = log.at(-1) === PUSH && !(await tree.resolve(`${ref}@{${log.length}}`));
  return { pushed: log.includes(PUSH), created };
}

/** Where a remote-tracking branch was before the pushes that last moved it. Null if a fetch moved it last. */
export async function firstPushedOnto(tree: Git, ref: string): Promise<string | null> {
  const log = await reflog(tree, ref);
  if (log[0] !== PUSH) return null;
  const fetched = log.findIndex((entry) => entry !== PUSH);
  return tree.resolve(`${ref}@{${fetched < 0 ? log.length : fetched}}`);
}

/** The name that a local branch was made from, such as "origin/master". */
export async function createdFrom(tree: Git, branch: string | null): Promise<string | undefined> {
  const first = branch ? (await reflog(tree, `refs/heads/${branch}`)).at(-1) : undefined;
  return /^branch: Created from (?:refs\/)?(?:remotes\/)?(.*)/.exec(first ?? "")?.[1];
}

/** The address under which the user last moved HEAD. */
export async function userOf(tree: Git): Promise<string> {
  const logged = await tree.attempt(["log", "-1", "--walk-reflogs", "--format=%ge", "HEAD", "--"]);
  return logged || tree.text(["log", "-1", "--format=%ce", "HEAD", "--"]);
}
