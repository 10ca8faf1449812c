import { Git } from "../../src/git/git.js";
import { addCombinedRun, setPendingBranches } from "../../src/store/pending/combined-runs.js";
import { saveReport } from "../../src/store/runs/reports.js";
import { latestRun, startRun } from "../../src/store/runs/runs.js";
import { saveBranch } from "../../src/store/watch/branches.js";
import { noteFault } from "../../src/store/watch/faults.js";
import { decide } from "../../src/verdict/decide.js";
import { storeSeries } from "./filled-store.js";
import { aBase, aSeries } from "./mailed-series.js";
import { TestRepository } from "./repository.js";
import { aFinding } from "./review-reports.js";

const MAINTAINERS = `SORTING
M:	Sam Sorter <Sam@example.org>
F:	lib/
X:	lib/crypto/

MEMORY
M:	Mel Memory <mel@example.org>
R:	sam@example.org
F:	mm/

NETWORKING [GENERAL]
M:	Nat Net <nat@example.org>
N:	net
`;

export const TREES = [{ name: "linux", url: "https://example.org/linux.git", branches: ["master"] }];

/** The bot's repository with TREES fetched. A later commit, as a series would be, gives all files to a stranger. */
export function fetchedTrees() {
  const repository = new TestRepository();
  repository.git("update-ref", "refs/upstream/linux/master", repository.commit("Linux", { MAINTAINERS }));
  repository.commit("Take over", { MAINTAINERS: "ALL\nM:	stranger@example.org\nF:	*/\n" });
  return new Git(repository.path);
}

/** Stores a series whose title is its name. With a null report it is still being tested. */
export function tested(database, name: string, report: object | null = {}, { at, draft, ...fields } = {}) {
  const series = aSeries({ name, title: name, ...fields });
  return storeSeries(database, series, { report, at, draft, path: fields.path }).id;
}

/** Stores linux/master as watched and broken. Each fault is a sentence, with the files of its commit if that is known. */
export function brokenBranch(database, faults: [string, string[]?][], isPublic = true) {
  const [branch, tip] = ["linux/master", "a".repeat(40)];
  saveBranch(database, {
    name: branch,
    base: tip,
    heldSince: 0,
    tip,
    submissionId: "run",
    movedAt: 0,
    isPublic,
  });
  for (const [sentence, files] of faults) {
    const finding = aFinding(files && { commit: { id: tip, subject: "x", isMerge: false, files } });
    noteFault(database, { submissionId: "run", retest: 0, branch, label: sentence, finding, sentence }, 0);
  }
}

/** Stores a combined run on linux/master, in which one series conflicts with another. */
export function conflictAmongPending(database, id: string, summary: string) {
  const origin = { kind: "queue", tree: "linux", branch: "master" };
  const submission = { ...aSeries({ name: "combined" }), origin };
  addCombinedRun(database, submission, { branch: "linux/master", inputs: "", isPublic: true });
  const finding = aFinding({ kind: "conflict", patch: null, summary });
  const series = [{ id, title: id, state: "conflict", patch: null, conflictsWith: ["other"], finding }];
  const row = latestRun(database, submission.id);
  const run = { ...row, placement: { kind: "conflict", base: aBase(), finding, series }, plan: null };
  startRun(database, run, []);
  saveReport(database, row, decide(run, []));
  setPendingBranches(database, [{ name: "linux/master", submissionId: submission.id, access: "public" }]);
}
