import { dirname } from "node:path";
import type { Patch, Prerequisite } from "../../model/patch.js";
import type { PatchContent } from "../../model/submission.js";
import type { Git } from "../git.js";
import { type CommitSummary, linesOf, patchIdsOf, shortId } from "../objects.js";
import { recently, recentPatches, samplePaths } from "./history.js";

/** How many commits of a base each search compares with a patch-id. */
const MAX_COMPARED = 200;

/** Of the prerequisites that the bot never saw, those that the base does not show either. */
export async function absentFrom(
  git: Git,
  base: CommitSummary,
  unknown: Prerequisite[],
  { patches, hints }: PatchContent,
): Promise<string[]> {
  const wanted = unknown.filter(isPatchId).map(({ id }) => id);
  const absent = await absentPatchIds(git, base, wanted, patches);
  const postings = unknown.filter((one) => !isPatchId(one));
  const merged = await mergedMessageIds(git, base, postings);
  const isAbsent = (one: Prerequisite): boolean => {
    if (isPatchId(one)) return absent.includes(one.id);
    const parts = patchIdsAfter(one, hints.prerequisites);
    if (parts.length > 0 && !parts.some((id) => absent.includes(id))) return false;
    return !merged.some((messageId) => isPostedAs(messageId, one));
  };
  return unknown
    .filter(isAbsent)
    .map(({ kind, id }) => `prerequisite-${kind} ${kind === "patch-id" ? shortId(id) : id}`);
}

function isPatchId({ kind }: Prerequisite): boolean {
  return kind === "patch-id";
}

/** b4 lists the patch-ids of a series straight after its Message-ID or change-id. */
function patchIdsAfter(posting: Prerequisite, all: Prerequisite[]): string[] {
  const after = all.includes(posting) ? all.slice(all.indexOf(posting) + 1) : [];
  const end = after.findIndex((one) => !isPatchId(one));
  return after.slice(0, end < 0 ? undefined : end).map(({ id }) => id);
}

/** Looks among the newest commits, those in the series' files and folders, and those by its author. */
async function absentPatchIds(
  git: Git,
  base: CommitSummary,
  ids: string[],
  patches: Patch[],
): Promise<string[]> {
  const paths = samplePaths(patches);
  const author = patches[0]?.author.email.replace(/[^!-~]/g, "").slice(0, 255);
  const searches = [
    ["--"],
    ["--", ...paths],
    ["--", ...new Set(paths.map(dirname))],
    ["--fixed-strings", `--author=<${author}>`, "--"],
  ];
  const compared = new Set<string>();
  let absent = ids;
  for (const search of searches) {
    if (absent.length === 0) break;
    const commits = await linesOf(git, ["rev-list", ...recentPatches(base, MAX_COMPARED), ...search]);
    const fresh = commits.filter((commit) => !compared.has(commit));
    for (const commit of fresh) compared.add(commit);
    const held = [...(await patchIdsOf(git, fresh)).values()];
    absent = absent.filter((id) => !held.includes(id));
  }
  return absent;
}

/** Maintainers record the mail that a commit came from in a `Link:` or `Message-ID:` trailer. */
async function mergedMessageIds(git: Git, base: CommitSummary, postings: Prerequisite[]): Promise<string[]> {
  const searches = postings
    .filter(({ id }) => /^[!-~]{1,255}$/.test(id))
    .slice(0, MAX_COMPARED)
    .map((one) => `--grep=${markOf(one) ?? one.id}`);
  if (searches.length === 0) return [];
  const args = ["log", "--format=%b", "--fixed-strings", ...searches, recently(base), base.commit, "--"];
  return (await linesOf(git, args)).flatMap(
    (line) => /^(?:Link|Message-ID):.*?([^\s/<]+@[^\s/>]+)/i.exec(line)?.[1] ?? [],
  );
}

/** A series is named by its cover letter or its change-id, while commits link to its patches. */
function isPostedAs(messageId: string, posting: Prerequisite): boolean {
  const mark = markOf(posting);
  return mark ? messageId.includes(mark) : messageId === posting.id;
}

/** What the Message-IDs of a whole series have in common, as b4 and git make them. */
function markOf({ kind, id }: Prerequisite): string | undefined {
  if (kind === "change-id") {
    const [, name, version = "v"] = /^\d{8}(-.+-)[0-9a-f]{12}(?::(v\d+))?$/.exec(id) ?? [];
    return name && `${name}${version}${version === "v" ? "" : "-"}`;
  }
  const [, ...marks] =
    /-v\d+-0+(-[0-9a-f]{12}@.*)|^(\d{14}\.\d+-)1-.*@|^cover(\.\d+\.git\..*)/.exec(id) ?? [];
  return marks.find(Boolean);
}
