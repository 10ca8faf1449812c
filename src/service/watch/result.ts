import { failsSeries, isFault } from "../../model/finding.js";
import type { Outcome } from "../../model/outcome.js";
import type { Report } from "../../model/report.js";
import type { Database } from "../../store/database.js";
import { DAY_MS } from "../../store/time.js";
import { allBranches, saveBranch } from "../../store/watch/branches.js";
import { type Answer, faultsOf, forgetFault, markFixed, noteFault } from "../../store/watch/faults.js";
import { isGone, isOfTest, labelOf } from "../../verdict/branch-faults.js";
import { headline } from "../../verdict/headline.js";

/** How long a branch is compared with its last good tip. The range, and so the cost of a push, grows meanwhile. */
const MAX_HOLD_MS = 14 * DAY_MS;
/** A warning is kept only so that nobody is told of it twice. */
const KEEP_MS = 90 * DAY_MS;

/** Records what the run of a watched branch's tip says of the branch. Called in the transaction that stores its report. */
export function noteBranchResult(
  database: Database,
  { submissionId, retest }: Answer,
  { report, outcomes }: { report: Report; outcomes: Outcome[] },
  now: number,
): void {
  const branch = allBranches(database).find((one) => one.submissionId === submissionId);
  if (!branch) return;
  const { name, heldSince } = branch;
  const answer = { submissionId, retest };
  for (const { key, finding, foundIn, foundAt } of faultsOf(database, name)) {
    const isBaseGood = foundIn === submissionId || (heldSince !== null && foundAt >= heldSince);
    if (failsSeries(finding) && isGone(finding, report, outcomes, isBaseGood))
      markFixed(database, key, answer, now);
  }
  // The gravest finding of a label comes first, and is to be stored last.
  for (const finding of report.findings.filter(isFault).toReversed()) {
    const sentence = headline([finding], report.patches);
    noteFault(database, { ...answer, branch: name, label: labelOf(finding), finding, sentence }, now);
  }

  const since = heldSince ?? now;
  const isOpen = faultsOf(database, name).some((one) => failsSeries(one.finding) && one.foundAt >= since);
  // Commits that could not be judged are tested again with the next push, unless they alone took too long.
  const isUnjudged = report.verdict === "inconclusive" && !report.gaps.some(({ cause }) => cause === "time");
  const holds = (isOpen || isUnjudged) && now - since < MAX_HOLD_MS;
  const base = holds ? (report.base?.commit ?? branch.base) : branch.tip;
  saveBranch(database, { ...branch, base, heldSince: holds ? since : null });
  for (const { key, finding, seenAt, fixedAt } of faultsOf(database, name, 0)) {
    // Against a base that has the fault, only a test can be shown to be fixed.
    const isLost = !holds && fixedAt === null && failsSeries(finding) && !isOfTest(finding);
    if (isLost || now - (fixedAt ?? seenAt) > KEEP_MS) forgetFault(database, key);
  }
}
