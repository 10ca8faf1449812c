import { lineHolding } from "../../git/base/history.js";
import type { UpstreamBranch } from "../../git/base/sources.js";
import type { Git } from "../../git/git.js";
import { UsageError } from "../../model/errors.js";
import { listSome } from "../../model/text.js";

/**
 * The commit that a retest names: a tree, a tree/branch, a subject prefix or a commit's id.
 * A base writes snapshots, so a commit counts only if a configured branch holds it.
 */
export async function findNamedBase(
  git: Git,
  name: string,
  branches: UpstreamBranch[],
): Promise<{ commit: string; tree: string }> {
  const lines = branches.map((branch) => ({ ...branch, name: `${branch.tree}/${branch.branch}` }));
  const named =
    lines.find((line) => line.name === name || line.tree === name) ??
    lines.find((line) => line.branch === name || line.prefixes.includes(name));
  if (named) return { commit: named.tip, tree: named.name };
  const commit = /^[0-9a-f]{7,40}$/i.test(name) ? await git.resolve(name) : null;
  const holder = commit ? await lineHolding(git, commit, lines) : null;
  if (commit && holder?.name) return { commit, tree: holder.name };
  const known = listSome(
    lines.map((line) => line.name),
    10,
  );
  throw new UsageError(`the base ${name} is neither one of its trees (${known}) nor a commit in them`);
}
