import { isTreeName } from "../base/tree-names.js";
import type { Git } from "../git.js";
import { isAncestor, linesOf, listRefs, shortId } from "../objects.js";
import {
  type Remote,
  type RemoteBranch,
  refOf,
  remoteBranches,
  shortName,
  USUAL_DEFAULTS,
} from "../repository/remotes.js";
import { createdFrom, pushesTo } from "./reflogs.js";

/** Where the user's own commits begin. */
export interface Start {
  commit: string;
  /** For people: "origin/master". */
  name: string;
}

export interface Checkout {
  tree: Git;
  branch: string | null;
  remotes: Remote[];
  /** The user's address, as git records it for what is done here. */
  user: string;
  upstream: RemoteBranch | undefined;
}

const RELEASE = /^refs\/tags\/v\d+\.\d+(\.\d+|-rc\d+)?$/;

/** The newest commit that HEAD shares with a release, or with a branch that is not the user's own work. */
export async function findFork(checkout: Checkout): Promise<Start | null> {
  const { tree, branch, remotes, upstream, user } = checkout;
  const others = remoteBranches(remotes).filter((one) => !upstream || refOf(one) !== refOf(upstream));
  const trunks: string[] = [];
  for (const one of others.filter(isTrunk))
    if (!(await isPersonalBranch(checkout, one))) trunks.push(refOf(one));
  const locals = USUAL_DEFAULTS.filter((name) => name !== branch).map((name) => `refs/heads/${name}`);
  const present = await listRefs(tree, "refs/tags/v*", ...locals);
  const localTrunks = present.filter((ref) => locals.includes(ref));
  const releases = present.filter((ref) => RELEASE.test(ref));
  const fork = await nearest(tree, [...(trunks.length > 0 ? trunks : localTrunks), ...releases]);
  if (!fork) return null;

  // A nearer branch counts if this one was made from it, or if somebody else made it.
  const parent = await createdFrom(tree, branch);
  const nearer = others.filter((one) => shortName(one) === parent && one.branch !== branch).map(refOf);
  const line = await linesOf(tree, [
    "log",
    "--first-parent",
    "--format=%H %ce",
    `${fork.commit}..HEAD`,
    "--",
  ]);
  const foreign = line.findIndex((entry) => entry.slice(41) !== user);
  if (foreign > 0) {
    const [own, theirs] = line.slice(foreign - 1).map((entry) => entry.slice(0, 40));
    const holding = [`--contains=${theirs}`, `--no-contains=${own}`, "refs/remotes", ...locals];
    nearer.push(...(await listRefs(tree, ...holding)));
  }
  const better = await nearest(tree, nearer);
  return better && (await isAncestor(tree, fork.commit, better.commit)) ? better : fork;
}

/** The newest commit that HEAD shares with any of the refs, named after the first that holds it. */
export async function nearest(tree: Git, refs: string[]): Promise<Start | null> {
  const commit = refs.length > 0 ? await tree.attempt(["merge-base", "HEAD", ...refs]) : null;
  if (!commit) return null;
  for (const ref of refs) {
    if (await isAncestor(tree, commit, ref)) return { commit, name: ref.replace(/^refs\/\w+\//, "") };
  }
  return { commit, name: shortId(commit) };
}

/** Whether others build on a branch, as far as its name tells. */
export function isTrunk({ remote, branch }: RemoteBranch): boolean {
  return branch === remote.defaultBranch || USUAL_DEFAULTS.includes(branch) || isTreeName(branch);
}

/** Whether the user pushed this to a fork or as a new branch, and so not into the project's own history. */
export async function isPersonalBranch({ tree, remotes }: Checkout, one: RemoteBranch): Promise<boolean> {
  const { pushed, created } = await pushesTo(tree, refOf(one));
  const project = ["upstream", "origin"].flatMap(
    (name) => remotes.find((remote) => remote.name === name) ?? [],
  );
  const isFork = project.length > 0 && one.remote !== project[0];
  return pushed && (isFork || !isTrunk(one) || (created && one.branch !== one.remote.defaultBranch));
}
