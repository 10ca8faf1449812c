import { createInterface } from "node:readline";
import type { Patch } from "../../model/patch.js";
import { startingFiles } from "../apply/diff.js";
import { isPlainPath } from "../apply/paths.js";
import type { Git } from "../git.js";
import { linesOf, listCommits, lookUp, lookUpPaths, summarize } from "../objects.js";
import { type BranchTip, lineHolding } from "./history.js";

/** How far back a branch's first-parent line is searched, so that the length of history does not matter. */
const MAX_COMMITS = 5000;
/** More files than this tell no more about the base. */
const MAX_FILES = 200;
/** A warm commit further behind its tip than this no longer fits as well as the tip. */
const WARM_SECONDS = 14 * 86_400;

/** The abbreviated blob that each path must hold, or null where there must be no file. */
type WantedBlobs = Map<string, string | null>;

/** Null when the patches name no blob, or one that the repository lacks, which no search would find. */
export async function wantedBlobs(git: Git, patches: Patch[]): Promise<WantedBlobs | null> {
  const files = [...startingFiles(patches)].filter(([path]) => isPlainPath(path));
  const changed = files.flatMap(([path, file]) => (file?.oldBlob ? [[path, file.oldBlob] as const] : []));
  const created = files.flatMap(([path, file]) => (file ? [] : [[path, null] as const]));
  if (changed.length === 0) return null;
  const input = changed.map(([, blob]) => blob);
  const answers = await linesOf(git, ["cat-file", "--batch-check=%(objectname)"], input);
  if (answers.some((answer) => answer.endsWith(" missing"))) return null;
  return new Map([...changed, ...created].slice(0, MAX_FILES));
}

interface Found {
  commit: string;
  branch: BranchTip;
}

/** A commit on one of the branches that holds the blobs: a warm one, else a tip, else the newest in history. */
export async function findBlobs(
  git: Git,
  wanted: WantedBlobs,
  branches: BranchTip[],
  warm: string[],
): Promise<Found | null> {
  const tips: Found[] = [];
  for (const branch of branches)
    if (await holdsBlobs(git, branch.tip, wanted)) tips.push({ commit: branch.tip, branch });
  const near =
    tips.find(({ commit }) => warm.includes(commit)) ??
    (await findWarm(git, wanted, branches, warm)) ??
    tips[0];
  if (near) return near;
  for (const branch of branches) {
    const commit = await searchHistory(git, branch.tip, wanted);
    if (commit) return { commit, branch };
  }
  return null;
}

async function findWarm(
  git: Git,
  wanted: WantedBlobs,
  branches: BranchTip[],
  warm: string[],
): Promise<Found | null> {
  const present = (await lookUp(git, warm)).filter((commit) => commit !== null);
  if (present.length === 0) return null;
  for (const { commit, time } of await listCommits(git, ["--no-walk=sorted", ...present, "--"])) {
    const branch = (await holdsBlobs(git, commit, wanted)) && (await lineHolding(git, commit, branches));
    if (branch && (await summarize(git, branch.tip)).time - time <= WARM_SECONDS) return { commit, branch };
  }
  return null;
}

async function holdsBlobs(git: Git, commit: string, wanted: WantedBlobs): Promise<boolean> {
  return (await differingPaths(git, commit, wanted)).size === 0;
}

async function differingPaths(git: Git, commit: string, wanted: WantedBlobs): Promise<Set<string>> {
  const paths = [...wanted.keys()];
  const held = await lookUpPaths(git, commit, paths);
  return new Set(paths.filter((path, index) => !fits(held[index] ?? null, wanted.get(path) ?? null)));
}

function fits(held: string | null, wanted: string | null): boolean {
  return wanted === null ? held === null : (held?.startsWith(wanted) ?? false);
}

/** The newest commit behind `tip`, on its first-parent line, that holds all the blobs. */
async function searchHistory(git: Git, tip: string, wanted: WantedBlobs): Promise<string | null> {
  const differing = await differingPaths(git, tip, wanted);
  const line = await linesOf(git, ["rev-list", "--first-parent", `--max-count=${MAX_COMMITS}`, tip, "--"]);
  const parentOf = new Map(line.slice(1).map((parent, index) => [line[index] ?? "", parent]));
  const input = [...parentOf].map(([commit, parent]) => `${commit} ${parent}`);

  const stop = new AbortController();
  const args = ["diff-tree", "--stdin", "-r", "--no-renames", "--", ...wanted.keys()];
  const { output, done } = git.stream(args, { input, signal: stop.signal });
  const ended = done.catch((error: unknown) => (stop.signal.aborted ? null : error));
  // Each commit's changes are undone in turn, which leaves the files as its parent has them.
  let reached: string | null = null;
  for await (const record of createInterface({ input: output })) {
    const [, before = "", path = ""] = /^:\d+ \d+ (\w+) \w+ \w\t(.*)/.exec(record) ?? [];
    if (!path) {
      if (differing.size === 0) break;
      reached = parentOf.get(record) ?? null;
    } else if (wanted.has(path)) {
      if (fits(/^0+$/.test(before) ? null : before, wanted.get(path) ?? null)) differing.delete(path);
      else differing.add(path);
    }
  }
  if (differing.size === 0) {
    stop.abort();
    return reached ?? tip;
  }
  const failure = await ended;
  if (failure) throw failure;
  return null;
}
