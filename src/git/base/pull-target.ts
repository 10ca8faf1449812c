import type { BaseHints } from "../../model/patch.js";
import type { Base } from "../../model/placement.js";
import type { PullContent } from "../../model/pull.js";
import type { Git } from "../git.js";
import { findNamedLocally } from "../local/local-branches.js";
import { summarize } from "../objects.js";
import { candidates } from "./candidates.js";
import { namedBranches } from "./prefixes.js";
import type { BaseSources } from "./sources.js";
import { treeInSubject } from "./tree-names.js";

/** What a pull request is merged into: the branch that its subject names, or else the default one. */
export async function findTarget(
  git: Git,
  { prefixes }: PullContent,
  sources: BaseSources,
): Promise<Base | null> {
  const hints: BaseHints = { baseCommit: null, prefixes, prerequisites: [] };
  const found =
    sources.kind === "local"
      ? await findNamedLocally(sources.tree, { kind: "patches", patches: [], hints })
      : namedBranches(sources.kind === "trees" ? sources.branches : [], hints);
  const named = found === "HEAD" ? [] : found;
  // Which branches are warm must not decide what a request is merged into.
  const query = { patches: [], prerequisites: [], declared: null, named };
  const { value: first } = await candidates(git, query, { ...sources, warm: [] }).next();
  if (!first) return null;
  const { commit, method, tree, reason } = first;
  const guessed = method === "default";
  const intended = guessed && found !== "HEAD" ? await treeInSubject(git, hints, commit) : null;
  return {
    commit,
    trusted: commit,
    method,
    subject: (await summarize(git, commit)).subject,
    tree,
    reason,
    guessed,
    prerequisites: [],
    missing: intended ? [`the ${intended} tree`] : [],
  };
}
