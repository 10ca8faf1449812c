import { stat } from "node:fs/promises";
import { join } from "node:path";
import { UsageError } from "../../model/errors.js";
import { listSome } from "../../model/text.js";
import { isAncestor, linesOf, listCommits, shortId } from "../objects.js";
import type { LocalRepository } from "./local-repository.js";
import {
  currentBranch,
  fullName,
  type Remote,
  type RemoteBranch,
  readRemotes,
  refOf,
  remoteBranches,
  shortName,
  trackedBy,
  USUAL_DEFAULTS,
} from "./remotes.js";

/** What the bot follows for one configured branch of a tree on this host. */
interface Followed {
  tip: string;
  /**
   * `remote`: a remote-tracking branch. `named`: what the configuration names, as it stands. `bare`: a bare
   * repository's HEAD. `fixed`: one commit of a checkout that has no remote to show what is published.
   */
  kind: "remote" | "named" | "bare" | "fixed";
  /** For people: "origin/master". */
  name: string;
  source?: RemoteBranch;
}

/** For a checkout with no remote: the last published commit, or else the time of the bot's setting up. */
interface Cutoff {
  published?: string | undefined;
  setUpAt: number;
}

const KERNEL_ORG =
  /^([\w+]+:\/\/)?([^/@]*@)?([\w-]+\.)*(kernel\.org|kernel\.googlesource\.com)[:/]+pub\/scm\//;
const NEEDS_LOGIN = /^([\w+]*ssh[\w+]*:\/\/|\w+:\/\/[^/]*@|[^/:]+:(?!\/\/))/;
const PRIVATE_NAME = /priv|secur|secret|embargo|internal|backup/i;
/** Further back than this, a checkout with no remote has no commit from before the bot was set up. */
const MAX_COMMITS = 5000;

/** The published state of a configured branch. Throws UsageError when that cannot be told. */
export async function findPublished(tree: LocalRepository, name: string, cutoff: Cutoff): Promise<Followed> {
  if (!(await tree.isCheckout())) return resolveFollowed(tree, name, name === "HEAD" ? "bare" : "named");
  const remotes = await readRemotes(tree);
  const source = await (name === "HEAD" ? forHead(tree, remotes) : forBranch(tree, name, remotes));
  if (source)
    return { ...(await resolveFollowed(tree, refOf(source), "remote")), name: shortName(source), source };
  if (name !== "HEAD") return resolveFollowed(tree, name, "named");
  if (remotes.length === 0 || cutoff.published) return fixedCommit(tree, cutoff);
  const names = remotes.map((remote) => remote.name);
  throw new UsageError(
    `cannot tell which branch of ${tree.directory} is public (its remotes: ${listSome(names, 5)}); name one in the tree's configuration, as in "branches: [REMOTE/master]"`,
  );
}

/** Whether what is followed has left its owner's checkout, for a place that anybody may read. */
export async function isPublic(tree: LocalRepository, { kind, name, source }: Followed): Promise<boolean> {
  if (kind === "fixed" || !(await tree.isCheckout())) return true;
  const ref = await fullName(tree, name);
  const from = source ?? remoteBranches(await readRemotes(tree)).find((one) => refOf(one) === ref);
  return from !== undefined && mayBePublic(from.remote);
}

/** "origin/master as last fetched or pushed", for `init` and `doctor`. */
export function describeFollowed({ kind, name, tip }: Followed): string {
  switch (kind) {
    case "remote":
      return `follows ${name} as last fetched or pushed, now ${shortId(tip)}`;
    case "named":
      return `follows every commit of ${name}, now ${shortId(tip)}, since the configuration names it`;
    case "bare":
      return `follows the HEAD of this bare repository, now ${shortId(tip)}`;
    case "fixed":
      return `stays on ${shortId(tip)}, since no remote shows that a later commit is published (to follow a branch, name it under branches)`;
  }
}

async function resolveFollowed(
  tree: LocalRepository,
  name: string,
  kind: Followed["kind"],
): Promise<Followed> {
  const tip = await tree.resolve(name);
  if (!tip) throw new UsageError(`${tree.directory} has no branch ${name}`);
  return { tip, kind, name };
}

/** Whatever is checked out may be private, so it counts only for choosing among the public branches. */
async function forHead(tree: LocalRepository, remotes: Remote[]): Promise<RemoteBranch | null> {
  const main = await publicRemote(tree, remotes);
  const branch = await currentBranch(tree);
  const upstream = branch ? await trackedBy(tree, branch, remotes) : null;
  if (upstream && (upstream.remote === main || KERNEL_ORG.test(upstream.remote.url))) return upstream;
  const onlyOne = main?.branches.length === 1 ? main.branches[0] : undefined;
  const chosen = main?.branches.find((one) => one === branch) ?? main?.defaultBranch ?? onlyOne;
  return main && chosen ? { remote: main, branch: chosen } : null;
}

/** A branch that the configuration names counts as public, with its upstream, but not what it has yet to push. */
async function forBranch(
  tree: LocalRepository,
  name: string,
  remotes: Remote[],
): Promise<RemoteBranch | null> {
  const isLocal = (await fullName(tree, `refs/heads/${name}`)) !== null;
  if (!isLocal && (await tree.resolve(name))) return null;
  const upstream = isLocal ? await trackedBy(tree, name, remotes) : null;
  if (upstream && !PRIVATE_NAME.test(upstream.remote.name)) return upstream;
  const main = (await publicRemote(tree, remotes)) ?? remotes.find((one) => one.name === "origin");
  return main?.branches.includes(name) ? { remote: main, branch: name } : upstream;
}

/** Git does not record who may read a remote, so this goes by its address and its name. */
export function mayBePublic({ name, url }: Pick<Remote, "name" | "url">): boolean {
  return KERNEL_ORG.test(url) || !(NEEDS_LOGIN.test(url) || PRIVATE_NAME.test(name));
}

async function publicRemote(tree: LocalRepository, remotes: Remote[]): Promise<Remote | undefined> {
  const open = remotes.filter(mayBePublic);
  const tracked = await Promise.all(USUAL_DEFAULTS.map((branch) => trackedBy(tree, branch, open)));
  return (
    open.find(({ name }) => name === "origin") ??
    tracked.find(Boolean)?.remote ??
    open.find(({ name, url }) => name === "upstream" || KERNEL_ORG.test(url)) ??
    (open.length === 1 && open[0]?.defaultBranch ? open[0] : undefined)
  );
}

async function fixedCommit(tree: LocalRepository, { published, setUpAt }: Cutoff): Promise<Followed> {
  const tip = published ? await tree.resolve(published) : await headAt(tree, setUpAt);
  if (!tip) throw new UsageError(`${tree.directory} has no commit ${published ?? "at HEAD"}`);
  return { tip, kind: "fixed", name: shortId(tip) };
}

/** What was checked out at a time, or else the first commit, which is the import. */
async function headAt(tree: LocalRepository, time: number): Promise<string | null> {
  const logged = Number.isFinite(time) ? await tree.resolve(`HEAD@{${Math.floor(time / 1000)}}`) : null;
  const then = logged ?? (await tree.resolve("HEAD"));
  if (!then) return null;
  const trunk = (await tree.resolve("refs/heads/master")) ?? (await tree.resolve("refs/heads/main"));
  // What a branch has over master is somebody's own work.
  const line = ["--first-parent", trunk && (await isAncestor(tree, trunk, then)) ? trunk : then, "--"];
  for (const { commit, time: seconds } of await listCommits(tree, [`--max-count=${MAX_COMMITS}`, ...line])) {
    // Git's dates are whole seconds, and can be set at will. A new commit's file has the true time.
    const file = join(tree.commonDirectory, "objects", commit.slice(0, 2), commit.slice(2));
    const written = (await stat(file).catch(() => null))?.mtimeMs ?? 0;
    if (Math.max(seconds * 1000, written) <= time) return commit;
  }
  return (await linesOf(tree, ["rev-list", "--max-parents=0", ...line]))[0] ?? null;
}
