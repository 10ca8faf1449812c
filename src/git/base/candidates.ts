import type { BaseHints, Patch } from "../../model/patch.js";
import type { Base } from "../../model/placement.js";
import { startingFiles } from "../apply/diff.js";
import type { Git } from "../git.js";
import { findBlobs, wantedBlobs } from "./blob-search.js";
import { type BranchTip, lineHolding } from "./history.js";
import { maintainedBranches } from "./maintainer-trees.js";
import { namedBranches } from "./prefixes.js";
import type { BaseSources, UpstreamBranch } from "./sources.js";

export type Candidate = Pick<Base, "method" | "tree" | "reason"> & {
  commit: string;
  /** Set when the commit was dug out of the history of a branch with this tip. */
  behind?: string;
};

interface BaseQuery {
  patches: Patch[];
  prerequisites: Patch[];
  /** From `findDeclared`. */
  declared: Candidate | null;
  /** The branches that the subject names. */
  named: UpstreamBranch[];
}

const BLOBS_REASON = "it holds the very files that the diffs were made against";

/** The series' `base-commit`, if it can be trusted. Being in the bot's repository is not enough. */
export async function findDeclared(
  git: Git,
  hints: BaseHints,
  sources: BaseSources,
): Promise<Candidate | null> {
  if (sources.kind === "given" || !/^[0-9a-f]{7,40}$/i.test(hints.baseCommit ?? "")) return null;
  const commit = await (sources.kind === "local" ? sources.tree : git).resolve(hints.baseCommit ?? "");
  if (!commit) return null;
  const declared = { commit, method: "declared", reason: "the series' base-commit names it" } as const;
  if (sources.kind === "local") return { ...declared, tree: null };
  const { branches, defaults } = sources;
  const likeliest = [...namedBranches(branches, hints), ...defaultBranches(branches, defaults), ...branches];
  const branch = await lineHolding(git, commit, [...new Set(likeliest)].map(branchTipOf));
  return branch && { ...declared, tree: branch.name };
}

/** The bases to try, best first. Each is worked out only when those before it did not do. */
export async function* candidates(
  git: Git,
  query: BaseQuery,
  sources: BaseSources,
): AsyncGenerator<Candidate> {
  if (sources.kind === "given") {
    yield { commit: sources.commit, method: "given", tree: null, reason: "it was given with --base" };
    return;
  }
  if (query.declared) yield query.declared;
  const warm = sources.warm ?? [];
  const { named } = query;
  yield* tips(named, warm, "prefix", "the subject prefix names that tree");
  if (sources.kind === "local") {
    const tip = await sources.tree.resolve("HEAD");
    if (!tip) return;
    yield* byBlobs(git, query, [...named.map(branchTipOf), { name: null, tip }], warm);
    if (named.length === 0)
      yield { commit: tip, method: "default", tree: null, reason: "it is the tree's HEAD" };
    return;
  }

  const { branches } = sources;
  const defaults = defaultBranches(branches, sources.defaults);
  const paths = [...startingFiles(query.patches).keys()];
  const maintained = await maintainedBranches(git, branches, defaults[0], paths);
  const likeliest = [...named, ...maintained.flatMap((rank) => rank.branches), ...defaults, ...branches];
  yield* byBlobs(git, query, [...new Set(likeliest)].map(branchTipOf), warm);

  // A result on some other tree would say nothing about the one that the author named.
  if (named.length > 0) return;
  for (const { subsystem, branches } of maintained) {
    yield* tips(branches, warm, "maintainers", `MAINTAINERS gives that tree for ${subsystem}`);
  }
  yield* tips(defaults, warm, "default", "it is the list's default tree");
}

function branchTipOf({ tree, branch, tip }: UpstreamBranch): BranchTip {
  return { name: `${tree}/${branch}`, tip };
}

function tips(
  branches: UpstreamBranch[],
  warm: string[],
  method: Base["method"],
  reason: string,
): Candidate[] {
  return branches
    .map(branchTipOf)
    .sort((one, other) => Number(warm.includes(other.tip)) - Number(warm.includes(one.tip)))
    .map(({ name, tip }) => ({ commit: tip, tree: name, method, reason }));
}

/** `tree` stands for its first branch, and `tree/branch` for that one. */
function defaultBranches(branches: UpstreamBranch[], names: string[]): UpstreamBranch[] {
  if (names.length === 0) return branches.slice(0, 1);
  return names.flatMap(
    (name) => branches.find((one) => [one.tree, branchTipOf(one).name].includes(name)) ?? [],
  );
}

async function* byBlobs(
  git: Git,
  query: BaseQuery,
  branches: BranchTip[],
  warm: string[],
): AsyncGenerator<Candidate> {
  const { patches, prerequisites } = query;
  // The prerequisites may have been merged by now, or may still have to go underneath.
  for (const stack of prerequisites.length > 0 ? [patches, [...prerequisites, ...patches]] : [patches]) {
    const wanted = await wantedBlobs(git, stack);
    const found = wanted && (await findBlobs(git, wanted, branches, warm));
    if (!found) continue;
    const { commit, branch } = found;
    const behind = commit === branch.tip ? undefined : branch.tip;
    yield { commit, tree: branch.name, method: "blobs", reason: BLOBS_REASON, behind };
  }
}
