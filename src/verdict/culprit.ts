import { type AppliedPatch, isHistory } from "../model/commit.js";
import { type Fact, factsOf } from "../model/evidence.js";
import type { Finding } from "../model/finding.js";

/** A finding with what was learnt by looking into its patch. */
export function withCulprit(
  finding: Finding,
  fault: string,
  { facts, patches }: { facts: readonly Fact[]; patches: AppliedPatch[] },
): Finding {
  const partner = factsOf(facts, "together").findLast((one) => one.fault === fault);
  if (partner) return { ...finding, together: partner.steps };
  const found = factsOf(facts, "commits").findLast((one) => one.fault === fault);
  if (!found) return finding;
  const { tried, left, candidates } = found;
  const bisected = { ...finding, commitBisection: { tried, left, candidates } };
  const [commit] = candidates;
  if (!commit || left > 1) return bisected;
  const { candidates: _, ...named } = bisected;
  const own = patches.findIndex((patch) => patch.commit === commit.id) + 1;
  const holder = patches[(finding.patch ?? 0) - 1]?.commits ? finding.patch : null;
  return { ...named, commit, patch: own || holder };
}

/** False for a fault that no commit has, and only a merge of the bot's own. */
export function isInHistory({ commitBisection }: Finding): boolean {
  return commitBisection?.left !== 0;
}

/** Names the commit of a finding whose patch took no looking into. */
export function withCommit(finding: Finding, patches: AppliedPatch[]): Finding {
  const patch = patches[(finding.patch ?? 0) - 1];
  if (!patch || !isHistory(patches) || finding.commitBisection || (patch.commits ?? 1) > 1) return finding;
  // A failure with a side branch's commit merged may be the merge's.
  if (patch.merged && finding.kind !== "not-compiled" && !finding.check) return finding;
  return {
    ...finding,
    commit: { id: patch.commit, subject: patch.subject, isMerge: patch.isMerge ?? false },
  };
}
