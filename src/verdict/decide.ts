import { unplannedFiles } from "../model/commit.js";
import { type Finding, failsSeries, isFault } from "../model/finding.js";
import { describeGap, gap } from "../model/gap.js";
import { mergeChanges, type Outcome, tipCounts } from "../model/outcome.js";
import type { Plan } from "../model/plan.js";
import { type ProfileSummary, type Report, showsFault } from "../model/report.js";
import type { Run } from "../model/run.js";
import { plural, sentence } from "../model/text.js";
import { mergeLines, type Ruling, ruleOnLines, ruleOnTests, withMeasuredTests } from "./changed-lines.js";
import { withCommit } from "./culprit.js";
import { mergeCoverage, mergeFindings, notCompiledFindings } from "./findings.js";
import { headline } from "./headline.js";
import { withLeftOut } from "./left-out.js";
import { type EarlierVersion, sinceVersion } from "./versions.js";

type Details = Omit<Report, keyof Ruling>;

const BREAKS_BISECT = "A later patch fixes the build, but every patch must build, or git bisect breaks.";

/** Turns a run and the outcomes of all its jobs into the report. */
export function decide(run: Run, outcomes: Outcome[], earlier?: EarlierVersion): Report {
  return withLeftOut(decidePlaced(run, outcomes, earlier), run.placement);
}

function decidePlaced({ placement, plan }: Run, outcomes: Outcome[], earlier?: EarlierVersion): Report {
  const base = placement.kind === "unplaced" ? null : placement.base;
  const nothing: Details = {
    base,
    tip: null,
    patches: [],
    findings: [],
    suspects: [],
    ...mergeChanges([]),
    profiles: [],
    coverage: [],
    lines: null,
    notes: [],
    gaps: [],
    notCovered: [],
    sinceVersion: null,
  };
  switch (placement.kind) {
    case "unplaced":
      return { verdict: "inconclusive", reason: sentence(placement.reason), ...nothing };
    case "skipped":
      return { verdict: "skipped", reason: sentence(placement.reason), ...nothing };
    case "conflict":
      return {
        verdict: "not-applied",
        reason: headline([placement.finding], []),
        ...nothing,
        findings: [placement.finding],
      };
    case "applied": {
      const applied = {
        ...nothing,
        patches: placement.patches,
        tip: placement.patches.at(-1)?.commit ?? null,
      };
      if (!plan || (plan.tasks.length === 0 && plan.code.length === 0)) {
        return {
          verdict: "skipped",
          reason: plan?.notCovered[0] ?? "There is nothing to build or test.",
          ...applied,
        };
      }
      const details = gather(applied, plan, outcomes);
      const report = { ...rule(details, plan), ...details };
      return { ...report, sinceVersion: sinceVersion(earlier, report) };
    }
  }
}

function gather(applied: Details, plan: Plan, outcomes: Outcome[]): Details {
  const all = (pick: (outcome: Outcome) => string[]): string[] => [...new Set(outcomes.flatMap(pick))];
  const changes = mergeChanges(outcomes.map((one) => one.changes));
  const lines = mergeLines(
    plan.changed ?? [],
    outcomes.flatMap(({ measured = [] }) => measured),
  );
  const coverage = mergeCoverage(plan, outcomes).map((file) => withMeasuredTests(file, lines));
  // On a base other than the one that the series needs, any fault may be that base's.
  const lacksBase = (applied.base?.missing.length ?? 0) > 0;
  const found = outcomes
    .flatMap(({ findings }) => findings)
    .map((finding) => (lacksBase && failsSeries(finding) ? { ...finding, advisory: true } : finding));
  // After a build error or a job's failure, that is why a file was not compiled.
  const stopped =
    found.some(({ kind }) => kind === "build-error") || outcomes.some((one) => one.inconclusive);
  const unfinished = outcomes.flatMap(({ profile, inconclusive }) =>
    inconclusive ? gap(inconclusive.cause, `The ${profile} job`, inconclusive.reason) : [],
  );
  return {
    ...applied,
    ...changes,
    findings: mergeFindings([
      ...found,
      ...(stopped ? [] : notCompiledFindings(plan, coverage, applied.patches)),
    ]).map((finding) => withCommit(finding, applied.patches)),
    suspects: outcomes.flatMap(({ suspects }) => suspects),
    profiles: outcomes.map(summarise),
    coverage,
    lines,
    notes: [...(isFixedLater(outcomes) ? [BREAKS_BISECT] : []), ...all(({ notes }) => notes)],
    gaps: [...unfinished, ...plan.gaps, ...outcomes.flatMap(({ gaps }) => gaps)],
    notCovered: [
      ...new Set([
        ...unfinished.map(describeGap),
        ...plan.notCovered,
        ...all(({ notCovered }) => notCovered),
      ]),
    ],
  };
}

function isFixedLater(outcomes: Outcome[]): boolean {
  const broken = outcomes.filter(({ findings }) => findings.some(({ kind }) => kind === "build-error"));
  const lastTried = ({ builds }: Outcome): string | undefined =>
    builds.findLast((one) => one !== "not-built");
  return broken.length > 0 && broken.every((outcome) => lastTried(outcome) === "built");
}

function rule(details: Details, plan: Plan): Ruling {
  const { findings, profiles, removed, newlySkipped, coverage } = details;
  const about = (some: Finding[]): string => headline(some as [Finding], details.patches);
  const failures = findings.filter(failsSeries);
  const missing = details.base?.missing ?? [];
  if (missing.length > 0 && showsFault(details)) {
    const what = findings.some(({ kind }) => kind === "build-error")
      ? "does not build"
      : "shows a fault here";
    return {
      verdict: "inconclusive",
      reason: `The series ${what}, but it needs ${missing.join(" and ")}, which the bot lacks.`,
    };
  }
  if (failures.length > 0) return { verdict: "fail", reason: about(failures) };

  const trouble = profiles.find(({ inconclusive }) => inconclusive)?.inconclusive;
  if (trouble)
    return { verdict: "inconclusive", reason: sentence(`The series could not be judged: ${trouble.reason}`) };
  if (profiles.length < plan.tasks.length)
    return { verdict: "inconclusive", reason: "A job gave no result." };

  if (findings.some(isFault)) return { verdict: "warn", reason: about(findings) };
  if (details.unconfirmed.length > 0) return { verdict: "warn", reason: aboutUnconfirmed(details) };
  if (newlySkipped.length > 0) {
    return { verdict: "warn", reason: `The series makes ${plural(newlySkipped.length, "test")} skip.` };
  }
  if (findings.length > 0) return { verdict: "warn", reason: about(findings) };
  if (removed.length > 0)
    return { verdict: "warn", reason: `The series removes ${plural(removed.length, "test")}.` };
  const unfetched = details.gaps.find(({ cause }) => cause === "not-fetched");
  if (unfetched)
    return {
      verdict: "built",
      reason: `Nothing broke, but ${unfetched.subject.toLowerCase()} could not be fetched.`,
    };
  if (unplannedFiles(details.patches) > 0)
    return { verdict: "built", reason: "Nothing broke, but the range changes too many files to cover each." };
  if (plan.onlyDocumentation) {
    const outcome = coverage.length > 0 ? "it builds with no new warning" : "no check that ran found a fault";
    return { verdict: "built", reason: `The series changes only documentation, and ${outcome}.` };
  }
  return plan.changedTests ? ruleOnTests(plan.changedTests, details) : ruleOnLines(details.lines);
}

function aboutUnconfirmed({ unconfirmed, suspects }: Details): string {
  const [first] = unconfirmed;
  const counts = suspects.find(({ name }) => name === first)?.counts;
  const more = unconfirmed.length > 1 ? ` Nor could ${unconfirmed.length - 1} more.` : "";
  return `A failure in ${first} could be neither blamed on the series nor excused${counts ? ` (${counts})` : ""}.${more}`;
}

function summarise(outcome: Outcome): ProfileSummary {
  const { profile, toolchain, inconclusive, baseCounts, builds, reproduce, timings } = outcome;
  const counts = tipCounts(outcome);
  return { profile, toolchain, inconclusive, counts, baseCounts, builds, reproduce, timings };
}
