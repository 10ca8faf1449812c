import type { PatchContent } from "../../model/submission.js";
import { findBySubject } from "../base/history.js";
import { namedBranches } from "../base/prefixes.js";
import type { UpstreamBranch } from "../base/sources.js";
import { treeNamesIn } from "../base/tree-names.js";
import type { Git } from "../git.js";
import { summarize } from "../objects.js";
import { currentBranch, readRemotes, refOf, remoteBranches, trackedBy } from "../repository/remotes.js";

/**
 * Where the user's own repository has the tree that a subject names: at `HEAD`, on some remote-tracking
 * branches, or nowhere.
 */
export async function findNamedLocally(tree: Git, series: PatchContent): Promise<"HEAD" | UpstreamBranch[]> {
  const { hints, patches } = series;
  if (hints.prefixes.length === 0 || !(await tree.resolve("HEAD"))) return [];
  // The author's own branch is where the series is meant to go, whatever it is called.
  if (patches[0] && (await findBySubject(tree, await summarize(tree, "HEAD"), patches[0]))) return "HEAD";

  const remotes = await readRemotes(tree);
  const branch = await currentBranch(tree);
  const upstream = branch ? await trackedBy(tree, branch, remotes) : null;
  const { remote } = upstream ?? { remote: remotes.length === 1 ? remotes[0] : undefined };
  const ofHead = [tree.directory, branch, upstream?.branch, remote?.name, remote?.url].flatMap(
    (one) => one ?? [],
  );
  if (namedBranches([{ prefixes: treeNamesIn(ofHead) }], hints).length > 0) return "HEAD";

  const others = remoteBranches(remotes).map((one) => {
    const { name, url, defaultBranch } = one.remote;
    const places = one.branch === defaultBranch ? [one.branch, name, url] : [one.branch];
    // Every other maintainer has a for-next.
    const prefixes = treeNamesIn(places).filter((word) => !word.startsWith("for-"));
    return { tree: name, branch: one.branch, urls: [], isPublic: false, prefixes, ref: refOf(one) };
  });
  return Promise.all(
    namedBranches(others, hints).map(async ({ ref, ...one }) => ({
      ...one,
      tip: (await summarize(tree, ref)).commit,
    })),
  );
}
