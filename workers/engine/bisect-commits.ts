import type { Git } from "../../src/git/git.js";
import { linesOf } from "../../src/git/objects.js";
import type { NamedCommit } from "../../src/model/commit.js";
import type { CommitBisection } from "../../src/model/finding.js";
import type { Workbench } from "../workspace/workbench.js";
import type { Search } from "./culprit.js";

const MAX_CANDIDATES = 8;
const MAX_FILES = 100;
/** Its multiples spread evenly, and so leave a run of commits that do not build. */
const GOLDEN_RATIO = 0.618;

/** `git bisect` on the real history, which ends at a merge when both of its sides are good. */
export async function bisectCommits(bench: Workbench, search: Search): Promise<void> {
  const { git, patches, subject } = bench;
  const tried: CommitBisection["tried"] = [];
  const having = (result: string): string[] =>
    tried.flatMap((one) => (one.result === result ? one.commit : []));
  const record = async (left: string[]): Promise<void> => {
    const candidates = await nameCommits(git, left.slice(0, MAX_CANDIDATES));
    bench.record({ fact: "commits", fault: search.fault, tried, left: left.length, candidates });
  };
  /** False when there is no time. */
  const look = async (commit: string): Promise<boolean> => {
    const result = await search.look(commit);
    if (result) tried.push({ commit, result });
    return result !== null;
  };

  const isReal = ({ merged }: (typeof patches)[number]): boolean => !merged;
  const lastGood = patches.slice(0, search.good).findLast(isReal)?.commit ?? subject.base;
  const [blamed, ...later] = patches.slice(search.bad - 1);
  if (!blamed) return;
  if (blamed.merged) {
    // What the bot's own merge shows proves nothing of any commit. The real merge may be the first, or may fix it.
    for (const commit of new Set(
      [blamed, later.find(isReal), later.at(-1)].flatMap((one) => one?.commit ?? []),
    ))
      if (having("bad").length === 0 && !(await look(commit))) return;
    if (having("bad").length === 0) return having("skip").length > 0 ? undefined : record([]);
    // It has the fault by itself, and the tree with all commits before it does not.
    if (having("bad")[0] === blamed.commit && search.bad - search.good === 1 && !blamed.commits)
      return record([blamed.commit]);
  }

  for (;;) {
    const bad = having("bad").at(-1) ?? blamed.commit;
    const range = [bad, ...[lastGood, ...having("good")].map((commit) => `^${commit}`)];
    const left = await linesOf(git, ["rev-list", "--topo-order", "--stdin"], range);
    await record(left);
    const open = new Set(left.slice(1).filter((commit) => !having("skip").includes(commit)));
    if (left.length === 1) bench.guilty.add(bad);
    if (open.size === 0) return;
    const skips = having("skip").length;
    const next =
      (await likeliest(bench, range, open, search.likely)) ?? (await halfway(git, range, open, skips));
    if (!next || !(await look(next))) return;
  }
}

/**
 * The middle one of the commits that change these files or, with none such, of those that brought other faults. Once
 * they are all tried, a parent of a bad commit that may be the first.
 */
async function likeliest(
  { git, guilty }: Workbench,
  range: string[],
  open: Set<string>,
  files: string[],
): Promise<string | undefined> {
  const [bad = ""] = range;
  const args = ["rev-list", "--topo-order", "--full-history", "--no-merges", "--stdin"];
  const touching = files.length > 0 ? await linesOf(git, args, [...range, "--", ...files]) : [];
  const [untried] = [touching, [...guilty]]
    .map((commits) => commits.filter((commit) => open.has(commit)))
    .filter((commits) => commits.length > 0);
  const parents = await linesOf(git, ["rev-parse", `${bad}^@`]);
  const parent = parents.find((one) => open.has(one));
  if (parent && guilty.has(bad)) return parent;
  if (untried) return untried[Math.floor((untried.length - 1) / 2)];
  return touching.includes(bad) || parents.length > 1 ? parent : undefined;
}

async function halfway(
  git: Git,
  range: string[],
  open: Set<string>,
  skips: number,
): Promise<string | undefined> {
  const best = (await linesOf(git, ["rev-list", "--bisect-all", ...range])).map((line) => line.slice(0, 40));
  const untried = best.filter((commit) => open.has(commit));
  const isBlocked = best[0] !== untried[0];
  return untried[isBlocked ? Math.floor(untried.length * ((skips * GOLDEN_RATIO) % 1) ** 2) : 0];
}

async function nameCommits(git: Git, commits: string[]): Promise<NamedCommit[]> {
  if (commits.length === 0) return [];
  const format = "--format=%H%x00%P%x00%an%x00%ae%x00%s";
  const lines = await linesOf(git, ["log", "--no-walk=unsorted", format, "--stdin"], commits);
  return Promise.all(
    lines.map(async (line) => {
      const [id = "", parents = "", name = "", email = "", subject = ""] = line.split("\0");
      const args = [
        "diff-tree",
        "-r",
        "-z",
        "--name-only",
        "--no-commit-id",
        "--diff-merges=first-parent",
        id,
      ];
      const files = (await git.bytes(args)).toString().split("\0").filter(Boolean).slice(0, MAX_FILES);
      return { id, subject, isMerge: parents.includes(" "), author: { name, email }, files };
    }),
  );
}
