import type { Rules } from "../../config/rules.js";
import type { Config } from "../../config/schema.js";
import type { BaseSources, UpstreamBranch } from "../../git/base/sources.js";
import type { Submission } from "../../model/submission.js";
import { type PreparedRun, prepareRun } from "../../pipeline/prepare.js";
import { findSeenPrerequisite } from "../../sources/intake/prerequisites.js";
import { quarantinedTests } from "../../store/runs/quarantine.js";
import { basesOfLatestRuns, type RunRow } from "../../store/runs/runs.js";
import { findNamedBase } from "../commands/named-base.js";
import type { ServiceContext } from "../context.js";

export function profileChoice({ testing }: Config): { only: string[] | null; also: string[] } {
  return { only: testing.only.length > 0 ? testing.only : null, also: testing.also };
}

/** The pipeline's first half, with what the service knows: its trees, past mail, warm bases and flaky tests. */
export async function prepareInService(
  { config, database, git, coverage, signal }: ServiceContext,
  {
    submission,
    row,
    branches,
    rules,
  }: { submission: Submission; row: RunRow; branches: UpstreamBranch[]; rules: Rules },
): Promise<PreparedRun> {
  const { origin, content } = submission;
  const named =
    row.requestedBase && (content.kind === "patches" || content.kind === "pull")
      ? await findNamedBase(git, row.requestedBase, branches)
      : null;
  const defaults = config.lists
    .filter((list) => origin.kind === "mail" && origin.lists.includes(list.name))
    .flatMap((list) => list.defaultTree ?? []);
  const sources: BaseSources = {
    ...(named ? { kind: "given", commit: named.commit } : { kind: "trees", branches, defaults }),
    warm: basesOfLatestRuns(database),
    pulls: { ...config.pulls, signal },
    findPrerequisite: (prerequisite) => findSeenPrerequisite(database, prerequisite),
  };
  const prepared = await prepareRun(submission, {
    git,
    sources,
    rules,
    coverage,
    attempt: row.attempt,
    runId: row.id,
    ...profileChoice(config),
    budgetSeconds: config.testing.budget,
    quarantined: quarantinedTests(database),
  });
  const { placement } = prepared.run;
  if (named && placement.kind !== "unplaced" && placement.base) {
    placement.base = { ...placement.base, tree: named.tree, reason: "the retest asked for it" };
  }
  if (origin.kind === "branch" && placement.kind !== "unplaced" && placement.base) {
    const reason = "it is the newest commit that this tip shares with the last good one";
    placement.base = { ...placement.base, tree: origin.name, reason };
  }
  return prepared;
}
