import type { AppliedPatch } from "../model/commit.js";
import { type Evidence, type Fact, factsOf } from "../model/evidence.js";
import { type Finding, failsSeries, type Suspect } from "../model/finding.js";
import { describeGap, type Gap, gap, InconclusiveCause } from "../model/gap.js";
import { bootsKernel, type Task } from "../model/job.js";
import { type FileCoverage, mergeChanges, type Outcome, type TestChanges } from "../model/outcome.js";
import { type Counts, countResults } from "../model/test-result.js";
import { listSome } from "../model/text.js";
import { judgeBuilds } from "./builds.js";
import { measuredBy } from "./changed-lines.js";
import { judgeChecks } from "./checks.js";
import { judgeSuite } from "./tests/judge.js";
import { hasPassed, type SuiteFacts, suiteFacts } from "./tests/suite.js";
import { isWithin } from "./tests/symptom.js";

/** The log that keeps a job's facts, one to a line. */
export const FACTS_LOG = "facts.jsonl";

export interface JobFacts {
  profile: string;
  patches: AppliedPatch[];
  facts: readonly Fact[];
}

/** What some of a job's facts come to. */
export interface Judgement {
  findings?: Finding[];
  suspects?: Suspect[];
  changes?: Partial<TestChanges>;
  notes?: string[];
  gaps?: Gap[];
}

/** All that a job's facts show, wherever they stop. */
export function judge(
  job: { id: string; task: Pick<Task, "profile" | "rank" | "machine">; subject: { patches: AppliedPatch[] } },
  { facts, artifacts }: Evidence,
): Outcome {
  const given = { profile: job.task.profile, patches: job.subject.patches, facts };
  const suites = factsOf(facts, "suite").map(({ suite }) => suiteFacts(given, suite));
  const built = judgeBuilds(given);
  const parts = [built, ...suites.map(judgeSuite), ...judgeChecks(given)];

  const findings = parts.flatMap((part) => part.findings ?? []);
  const changes = mergeChanges(parts.map((part) => part.changes ?? {}));
  const recorded = factsOf(facts, "gap").map(({ fact: _, ...one }) => one);
  // The plain kernel's verdict stands when a further one does not work on the base.
  const isFurther = job.task.rank !== undefined && bootsKernel(job.task);
  const all = [...parts.flatMap((part) => part.gaps ?? []), ...recorded].map((one) =>
    isFurther && one.cause === "broken-base"
      ? gap("build-failed", `The ${given.profile} tests`, one.detail)
      : one,
  );
  const gaps = all.filter(({ cause }) => !InconclusiveCause.safeParse(cause).success);
  const stop = all.findLast((one) => !gaps.includes(one));
  const left =
    changes.unconfirmed.length > 0 ? `, leaving ${listSome(changes.unconfirmed, 2)} unconfirmed` : "";
  const log = { name: FACTS_LOG, text: facts.map((one) => `${JSON.stringify(one)}\n`).join("") };
  const ran = suites.filter(({ tip }) => tip?.observation.results.length);
  return {
    jobId: job.id,
    profile: given.profile,
    toolchain: factsOf(facts, "toolchain")[0]?.identity,
    inconclusive: stop
      ? { cause: InconclusiveCause.parse(stop.cause), reason: `${stop.detail}${left}` }
      : null,
    findings,
    suspects: parts.flatMap((part) => part.suspects ?? []),
    changes,
    results: ran.flatMap(({ tip }) => tip?.observation.results ?? []),
    counts: countsOn("tip", ran) ?? undefined,
    baseCounts: countsOn("base", suites),
    builds: built.builds,
    coverage: coverageOf(facts, suites, findings),
    measured: suites.flatMap(measuredBy),
    notes: parts.flatMap((part) => part.notes ?? []),
    gaps,
    notCovered: gaps.map(describeGap),
    reproduce: factsOf(facts, "reproduce")[0]?.commands ?? [],
    timings: factsOf(facts, "stage").map(({ stage, seconds }) => ({ stage, seconds })),
    artifacts: [...artifacts, log],
  };
}

/** Of selftests, programs count and not their cases. */
function countsOn(side: "base" | "tip", suites: SuiteFacts[]): Counts | null {
  const ran = suites.filter((suite) => suite[side] && suite[side].booted !== false);
  const results = ran.flatMap(({ format, [side]: run }) =>
    (run?.observation.results ?? []).filter(({ path }) => format !== "kselftest" || path.length === 1),
  );
  return ran.length > 0 ? countResults(results) : null;
}

/** A test has covered a file when it passed, or caught the series out. */
function coverageOf(facts: readonly Fact[], suites: SuiteFacts[], findings: Finding[]): FileCoverage[] {
  const hasSpoken = (group: string): boolean =>
    suites.some(({ format, tip }) => tip && hasPassed(format, tip.observation, group)) ||
    findings.some((finding) => finding.confirmation && failsSeries(finding) && isWithin(finding.name, group));
  return factsOf(facts, "file").map(({ fact: _, ...file }) => {
    const tests = file.tests.filter(hasSpoken);
    return { ...file, compiled: file.compiled || tests.length > 0, tests };
  });
}
