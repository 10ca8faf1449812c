import { tmpdir } from "node:os";
import { Git } from "../git/git.js";
import { deleteRefs, listRefs } from "../git/objects.js";
import type { Person } from "../model/commit.js";
import { digest } from "../model/digest.js";
import { UsageError } from "../model/errors.js";
import { fetchRefs, type GitRemote, runGitRemote } from "../remote/git-remote.js";
import type { SourceContext } from "./source.js";

interface Proposal {
  /** Names the source, whose refs are kept apart from every other's. */
  source: string;
  lineage: string;
  branch: string;
  ref: string;
  revision: string;
}

/**
 * Fetches a proposal with its target branch. `forkPoint` is the newest commit beneath it that is on that
 * branch, and so the only one to trust. Null while the ref does not hold the revision.
 */
export async function fetchProposal(
  context: SourceContext,
  remote: GitRemote,
  { source, lineage, branch, ref, revision }: Proposal,
): Promise<{ forkPoint: string; author: Person } | null> {
  const { git } = context;
  const target = `refs/review/branches/${digest(source, branch)}`;
  const head = `${headsOf(source)}${lineage}`;
  await fetchRefs(context, remote, { [`refs/heads/${branch}`]: target, [ref]: head });
  if ((await git.resolve(head)) !== revision) return null;
  const forkPoint = await git.attempt(["merge-base", target, revision]);
  if (!forkPoint) throw new Error(`it has no history in common with ${branch}`);
  const [name = "", email = ""] = (await git.text(["log", "-1", "--format=%an%n%ae", revision])).split("\n");
  return { forkPoint, author: { name, email } };
}

/** Lets go of the commits of proposals that are closed or idle. */
export async function releaseOthers(git: Git, source: string, lineages: string[]): Promise<void> {
  const wanted = new Set(lineages.map((lineage) => `${headsOf(source)}${lineage}`));
  const stale = (await listRefs(git, headsOf(source))).filter((ref) => !wanted.has(ref));
  await deleteRefs(git, stale);
}

export async function probeBranches(remote: GitRemote, branches: string[]): Promise<string> {
  const refs = branches.map((branch) => `refs/heads/${branch}`);
  const listed = await runGitRemote({ git: new Git(tmpdir()) }, remote, ["ls-remote", "--heads"], refs);
  const missing = refs.find((ref) => !listed.toString().split(/\s+/).includes(ref));
  if (missing) throw new UsageError(`${remote.url} has no ${missing}`);
  return `can fetch ${branches.join(", ")} from ${remote.url}`;
}

function headsOf(source: string): string {
  return `refs/review/heads/${digest(source)}/`;
}
