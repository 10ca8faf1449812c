import type { AppliedPatch } from "../../src/model/commit.js";
import type { Finding } from "../../src/model/finding.js";
import type { Observation } from "../../src/model/observation.js";
import type { Outcome } from "../../src/model/outcome.js";
import type { TestResult } from "../../src/model/test-result.js";
import { isWithin } from "../../src/verdict/symptom.js";
import { affectsKernel } from "../kbuild/series-builds.js";
import { timedOut } from "./guest.js";
import type { TimeLimit } from "./time-limits.js";

const LACKS_TOOL = /: (command )?not found$|No module named /;

/** A program and each of its cases is a result, so one fact comes up twice. This says each once. */
export function tidyOutcome(
  outcome: Outcome,
  { base, tip }: { base: Observation; tip: Observation },
  selfContained: boolean,
): void {
  const { changes } = outcome;
  const programOf = programLookup([...base.results, ...tip.results]);
  const statusOn = ({ results }: Observation, name: string): string | undefined =>
    results.find((result) => result.name === programOf(name))?.status;
  const isCase = (name: string): boolean => programOf(name) !== name;
  const hasCaseIn = (names: string[], program: string): boolean =>
    names.some((name) => isCase(name) && programOf(name) === program);

  // A program that gives up prints none of its later cases, which are not gone for that.
  changes.removed = changes.removed.filter((name) => statusOn(tip, name) === "pass");
  const added = changes.added.filter(
    (name) => !isCase(name) || !["fail", "skip"].includes(statusOn(base, name) ?? ""),
  );
  changes.newlySkipped = changes.newlySkipped.filter(
    (name) => !isCase(name) || statusOn(tip, name) !== "skip",
  );
  const hasNoBase = (name: string): boolean => {
    const before = base.results.find((result) => result.name === name);
    return before ? before.status === "skip" : added.includes(name) || statusOn(base, name) !== "pass";
  };

  const failures = outcome.findings.filter(({ kind }) => kind === "test-failure");
  const isTold = (finding: Finding): boolean =>
    !timedOut(tip, finding.name) &&
    hasCaseIn(
      failures.filter(({ patch }) => patch === finding.patch).map(({ name }) => name),
      finding.name,
    );
  outcome.findings = outcome.findings.filter((finding) => !failures.includes(finding) || !isTold(finding));
  for (const finding of failures) {
    reword(finding, tip);
    // A test that the base skips or never gets to may always have failed, whatever the collection needs.
    if (hasNoBase(finding.name) && !(selfContained && added.includes(finding.name))) finding.advisory = true;
  }
  changes.added = added.filter((name) => !isCase(name) || !added.includes(programOf(name)));
  for (const key of ["fixed", "alreadyFailing", "flaky", "unconfirmed"] as const) {
    changes[key] = changes[key].filter((name, _index, all) => !hasCaseIn(all, name));
  }
  outcome.suspects = outcome.suspects.filter(({ name }) => changes.unconfirmed.includes(name));
  for (const suspect of outcome.suspects.filter(({ kind }) => kind === "test-failure")) reword(suspect, tip);
}

function reword(failure: Pick<Finding, "kind" | "name" | "summary" | "evidence">, tip: Observation): void {
  const ending = tip.results.find(({ name }) => name === failure.name)?.detail.at(-1);
  const seconds = /^TIMEOUT (\d+)/.exec(ending ?? "")?.[1];
  failure.summary =
    failure.evidence.findLast((line) => /Bail out!|FAIL|Expected/.test(line)) ?? failure.summary;
  if (timedOut(tip, failure.name)) failure.kind = "hang";
  if (seconds) failure.summary = `no result for ${seconds} s`;
}

/**
 * A script that grows a new check may need a tool or a device that the guest lacks, and it prints no case that
 * would show the check to be new. So where a change to the tests alone makes it fail, that only warns.
 */
export function excuseNewNeeds({ findings }: Outcome, patches: AppliedPatch[], selfContained: boolean): void {
  for (const finding of findings.filter(({ kind }) => kind === "test-failure")) {
    const suspects = finding.patch === null ? patches : patches.slice(finding.patch - 1, finding.patch);
    const changesOnlyTests = suspects.every(({ changes }) =>
      changes.every(({ path }) => !affectsKernel(path)),
    );
    const lacksTool = finding.evidence.some((line) => LACKS_TOOL.test(line));
    const isScript = /\.(sh|py)$/.test(finding.name);
    if (changesOnlyTests && (lacksTool || ((isScript || finding.newSymptom) && !selfContained)))
      finding.advisory = true;
  }
}

/** Says how long each hang was waited for, and only warns of a program that its own settings allow more time. */
export function weighHangs({ findings }: Outcome, stopped: Map<string, TimeLimit>): void {
  for (const finding of findings.filter(({ kind }) => kind === "hang")) {
    const limit = stopped.get(finding.name);
    if (limit?.proves === "slow") finding.advisory = true;
    if (limit && limit.secondsAfterHang < limit.seconds)
      finding.confirmation += `, each given ${limit.secondsAfterHang} s`;
  }
}

function programLookup(results: TestResult[]): (name: string) => string {
  const programs = new Map(results.map(({ name, path }) => [name, path[0] ?? name]));
  return (name) => programs.get(name) ?? [...programs.values()].find((one) => isWithin(name, one)) ?? name;
}
