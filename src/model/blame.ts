import { type AppliedPatch, citation, isHistory } from "./commit.js";
import type { Finding } from "./finding.js";
import { listSome } from "./text.js";

const MAX_NAMED = 3;

/** What is to blame, as the subject of a sentence: "Patch 3/4", or "The series" when no one patch could be shown. */
export function culprit(finding: Finding, patches: AppliedPatch[]): string {
  const { patch } = finding;
  const named = culpritByName(finding, patches);
  if (named) return named;
  if (patches.length === 1) return "The patch";
  if (patch === null) return "The series";
  return patches.length === 0 ? `Patch ${patch}` : `Patch ${patch}/${patches.length}`;
}

/** For commits and whole series, which have no numbers that a reader knows. Null for the patches of a series. */
function culpritByName(finding: Finding, patches: AppliedPatch[]): string | null {
  if (patches.some(({ alone }) => alone)) return guiltySeries(finding, patches);
  return isHistory(patches) ? guiltyCommit(finding, patches) : null;
}

function guiltyCommit(
  { commit, commitBisection, patch, candidates }: Finding,
  patches: AppliedPatch[],
): string {
  if (commit) return `${commit.isMerge ? "Merge" : "Commit"} ${citation(commit)}`;
  const steps = (patch ? [patch] : (candidates ?? [])).flatMap((step) => patches[step - 1] ?? []);
  const inSteps = (steps.length > 0 ? steps : patches).reduce((sum, { commits = 1 }) => sum + commits, 0);
  const [count, last] = [commitBisection?.left || inSteps, steps.at(-1) ?? patches.at(-1)];
  const newest = commitBisection?.candidates[0] ?? { id: last?.commit ?? "", subject: last?.subject ?? "" };
  return count === 1
    ? `Commit ${citation(newest)}, or its merge,`
    : `One of ${count} commits up to ${citation(newest)}`;
}

function guiltySeries(
  { patch, candidates, together, kind, check }: Finding,
  patches: AppliedPatch[],
): string {
  const titles = (steps: number[]): string =>
    listSome(
      steps.map((step) => `"${patches[step - 1]?.subject ?? ""}"`),
      MAX_NAMED,
    );
  if (patch === null)
    return candidates?.length ? `One of the series ${titles(candidates)}` : "The merge of the series";
  const series = `The series ${titles([patch])}`;
  if (together?.length === 1) return `Merging ${titles([patch])} with ${titles(together)}`;
  if (together?.length) return `${series}, with some of ${titles(together)},`;
  const isItsOwn = together !== undefined || patch === 1 || kind === "not-compiled" || check !== undefined;
  return isItsOwn ? series : `${series}, alone or with those before it,`;
}

/** The guilty commit or series, then `mark`, then the details. Null for a conflict, and for the patches of a series. */
export function blameHeading(finding: Finding, patches: AppliedPatch[], mark: string): string | null {
  const named = finding.kind === "conflict" ? null : culpritByName(finding, patches);
  return named && [named.replace(/,$/, "") + mark, ...blameDetails(finding)].join(" ");
}

/** What else bisecting has shown of the blame, as sentences. */
function blameDetails({ commit, commitBisection, together }: Finding): string[] {
  if (together?.length === 1) return ["Neither series does so without the other."];
  if (!commitBisection?.left) return [];
  if (commit)
    return commit.isMerge && commitBisection.tried.length > 0 ? ["Neither side of the merge shows it."] : [];
  const { left, candidates, tried } = commitBisection;
  const why = tried.some(({ result }) => result === "skip") ? "Some could not be tested" : "Time ran out";
  return [
    `${why}, which leaves ${left <= candidates.length ? "" : "among others "}${candidates.map(citation).join(", ")}.`,
  ];
}
