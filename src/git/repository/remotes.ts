import type { Git } from "../git.js";
import { linesOf } from "../objects.js";

export interface Remote {
  name: string;
  url: string;
  /** The names of its remote-tracking branches, without the remote's own. */
  branches: string[];
  /** The branch that its HEAD names, else master or main. */
  defaultBranch: string | undefined;
}

/** A remote-tracking branch. */
export interface RemoteBranch {
  remote: Remote;
  branch: string;
}

export const USUAL_DEFAULTS = ["master", "main"];

/** The remotes from which a repository has fetched a branch, or to which it has pushed one. */
export async function readRemotes(tree: Git): Promise<Remote[]> {
  const settings = (await tree.attempt(["config", "--get-regexp", "^remote\\..*\\.url$"])) ?? "";
  // Of several URLs, git fetches from the first.
  const urls = [...settings.matchAll(/^remote\.(\S+)\.url (.*)$/gm)].filter(
    ([, name], index, all) => all.findIndex(([, other]) => other === name) === index,
  );
  const format = "--format=%(refname:lstrip=2) %(symref:lstrip=2)";
  const refs = (await linesOf(tree, ["for-each-ref", format, "refs/remotes"])).map((line) => line.split(" "));
  return urls.flatMap(([, name = "", url = ""]) => {
    const within = (ref = ""): string[] => (ref.startsWith(`${name}/`) ? [ref.slice(name.length + 1)] : []);
    const branches = refs.flatMap(([ref, target]) => (target ? [] : within(ref)));
    const head = refs.flatMap(([ref, target]) => (ref === `${name}/HEAD` ? within(target) : []));
    const defaultBranch = [...head, ...USUAL_DEFAULTS].find((branch) => branches.includes(branch));
    return branches.length > 0 ? [{ name, url, branches, defaultBranch }] : [];
  });
}

export function remoteBranches(remotes: Remote[]): RemoteBranch[] {
  return remotes.flatMap((remote) => remote.branches.map((branch) => ({ remote, branch })));
}

export function shortName({ remote, branch }: RemoteBranch): string {
  return `${remote.name}/${branch}`;
}

export function refOf(branch: RemoteBranch): string {
  return `refs/remotes/${shortName(branch)}`;
}

/** The full name of the ref that a revision is, or null. */
export async function fullName(tree: Git, revision: string): Promise<string | null> {
  const args = ["rev-parse", "--verify", "--quiet", "--symbolic-full-name", "--end-of-options", revision];
  return (await tree.attempt(args)) || null;
}

/** Null for a detached HEAD. */
export async function currentBranch(tree: Git): Promise<string | null> {
  return (await tree.attempt(["symbolic-ref", "--quiet", "HEAD"]))?.replace("refs/heads/", "") ?? null;
}

/** The remote-tracking branch that a local branch has as its upstream, be it through other local ones. */
export async function trackedBy(tree: Git, branch: string, remotes: Remote[]): Promise<RemoteBranch | null> {
  const seen = new Set<string>();
  let ref: string | null = `refs/heads/${branch}`;
  while (ref?.startsWith("refs/heads/") && !seen.has(ref)) {
    seen.add(ref);
    ref = await fullName(tree, `${ref.slice("refs/heads/".length)}@{upstream}`);
  }
  return remoteBranches(remotes).find((one) => refOf(one) === ref) ?? null;
}
