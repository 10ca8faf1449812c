import type { Patch, Prerequisite } from "../model/patch.js";
import type { PatchContent } from "../model/submission.js";
import type { PrerequisiteLookup } from "./base-sources.js";
import type { Git } from "./git.js";
import { recently, samplePaths } from "./history.js";
import { type CommitSummary, linesOf, listCommits, shortId } from "./objects.js";

/** Past this many, further prerequisites count as missing. */
const MOST_PATCHES = 500;
/** How many commits of a base are compared with a patch-id: the newest, and the newest in the same files. */
const MOST_COMPARED = 200;

export interface Prerequisites {
  /** Oldest first, each once. */
  patches: Patch[];
  unknown: Prerequisite[];
}

/** Looks up what a series depends on, and what that depends on in turn. */
export async function gatherPrerequisites(
  series: PatchContent,
  find?: PrerequisiteLookup,
): Promise<Prerequisites> {
  const gathered: Prerequisites = { patches: [], unknown: [] };
  const asked = new Set<string>();
  const taken = new Set(series.patches.flatMap(namesOf));

  async function follow({ hints }: PatchContent): Promise<void> {
    for (const prerequisite of hints.prerequisites) {
      if (asked.has(prerequisite.id) || taken.has(prerequisite.id)) continue;
      asked.add(prerequisite.id);
      const found =
        Math.max(asked.size, gathered.patches.length) <= MOST_PATCHES && (await find?.(prerequisite));
      if (!found) {
        gathered.unknown.push(prerequisite);
        continue;
      }
      // A list of patch-ids is already the whole way from the base to the series.
      if (prerequisite.kind !== "patch-id") await follow(found);
      for (const patch of found.patches) {
        if (!namesOf(patch).some((name) => taken.has(name))) gathered.patches.push(patch);
        for (const name of namesOf(patch)) taken.add(name);
      }
    }
  }

  await follow(series);
  return { ...gathered, unknown: gathered.unknown.filter(({ id }) => !taken.has(id)) };
}

function namesOf(patch: Patch): string[] {
  return [patch.patchId ?? [], patch.messageId ?? []].flat();
}

/** Of the prerequisites that the bot never saw, those that the base does not show either. */
export async function absentFrom(
  git: Git,
  base: CommitSummary,
  unknown: Prerequisite[],
  patches: Patch[],
): Promise<string[]> {
  const patchIds = unknown.some(({ kind }) => kind === "patch-id")
    ? await recentPatchIds(git, base, patches)
    : [];
  const links = await linkingMessages(git, base, unknown);
  return unknown
    .filter(({ kind, id }) => (kind === "patch-id" ? !patchIds.includes(id) : !links.includes(`/${id}`)))
    .map(({ kind, id }) => `prerequisite-${kind} ${kind === "patch-id" ? shortId(id) : id}`);
}

async function recentPatchIds(git: Git, base: CommitSummary, patches: Patch[]): Promise<string[]> {
  // A root commit's diff is the whole kernel.
  const walk = [
    "--min-parents=1",
    "--no-merges",
    `--max-count=${MOST_COMPARED}`,
    recently(base),
    base.commit,
    "--",
  ];
  const commits = await Promise.all([
    listCommits(git, walk),
    listCommits(git, [...walk, ...samplePaths(patches)]),
  ]);
  const input = [...new Set(commits.flat().map(({ commit }) => `${commit}\n`))].join("");
  const diffs = await git.bytes(["diff-tree", "--stdin", "--patch", "--find-renames"], { input });
  return (await linesOf(git, ["patch-id", "--stable"], diffs)).map((line) => line.slice(0, 40));
}

/** Maintainers record where a commit came from in a `Link:` trailer that ends in its Message-ID. */
async function linkingMessages(git: Git, base: CommitSummary, unknown: Prerequisite[]): Promise<string> {
  const searches = unknown
    .filter(({ kind, id }) => kind === "message-id" && /^[!-~]{1,255}$/.test(id))
    .slice(0, MOST_COMPARED)
    .map(({ id }) => `--grep=/${id}`);
  if (searches.length === 0) return "";
  const args = ["log", "--format=%b", "--fixed-strings", ...searches, recently(base), base.commit, "--"];
  return (await linesOf(git, args)).filter((line) => /^Link:/i.test(line)).join("\n");
}
