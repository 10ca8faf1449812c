import { factsOf } from "../../model/evidence.js";
import { type Finding, Suspect } from "../../model/finding.js";
import { gap } from "../../model/gap.js";
import type { Observation } from "../../model/observation.js";
import type { TestChanges } from "../../model/outcome.js";
import { plural } from "../../model/text.js";
import type { Judgement } from "../judge.js";
import { judgeChanges } from "./changes.js";
import { countsOf, describe, findingFor, isBlamed } from "./describe.js";
import { judgeMidway } from "./midway.js";
import { hasCaseIn, unlistedPrograms } from "./programs.js";
import { describeCovering, judgeRepeats } from "./repeats.js";
import { type Compared, compared, runsOf, type SuiteFacts, suspectsOf, troubleIn } from "./suite.js";
import { nameOf, type Symptom } from "./symptom.js";
import { confirmedAmong, type Tried, triedAmong } from "./trials.js";
import { describeWithoutFix } from "./without-fix.js";

export function judgeSuite(facts: SuiteFacts): Judgement {
  const trouble = troubleIn(facts);
  if (trouble) return { gaps: [trouble] };
  const suite = compared(facts);
  if (!suite)
    return facts.tip
      ? judgeWithoutBase(facts, facts.tip.observation)
      : { changes: { removed: unlistedPrograms(facts) } };

  const byRun = suspectsOf(suite).map((run) => run.symptoms);
  const symptoms = byRun.flat();
  const tried = triedAmong(suite, symptoms, "tip");
  const confirmed = confirmedAmong(tried).map((one) => findingFor(suite, one));
  const blamed = confirmed.filter(isBlamed);
  const unchanged = confirmed.filter((one) => !blamed.includes(one));
  const midway = judgeMidway(suite);
  const suspects = [
    ...midway.suspects,
    ...(suite.sameKernel ? [] : suspectsAmong(suite, byRun, tried)),
    ...unchanged.map((one) =>
      Suspect.parse({ ...one, counts: `${one.confirmation}, but with the base's binary` }),
    ),
  ];
  const repeats = judgeRepeats(suite);
  const steady = judgeChanges(suite);
  const { fixed, flaky, alreadyFailing } = excuses(suite, symptoms, tried);

  // A test is listed once, under the gravest thing that is known of it.
  const listed = new Set(blamed.map(({ name }) => name));
  const once = (names: string[]): string[] =>
    names
      .filter((name) => !listed.has(name) && listed.add(name))
      .filter((name, _, all) => !hasCaseIn(suite, all, name));
  const unconfirmed = once(suspects.map(({ name }) => name));
  const unsteady = repeats.unsteady.filter((name) => alreadyFailing.includes(name));
  return {
    findings: [blamed, midway.findings].flatMap((all) => all.filter((one) => !isToldByCase(suite, one, all))),
    suspects: unconfirmed.flatMap((name) => suspects.find((one) => one.name === name) ?? []),
    changes: {
      ...steady.changes,
      unconfirmed,
      flaky: once([...flaky, ...steady.changes.flaky, ...unsteady]),
      alreadyFailing: once(alreadyFailing),
      fixed: fixed.filter((name) => !hasCaseIn(suite, fixed, name)),
    },
    notes: [...notesOn(suite, confirmed), ...repeats.notes, ...steady.notes],
    gaps: steady.gaps,
  };
}

/** Those that were neither blamed nor excused. */
function suspectsAmong(suite: Compared, byRun: Symptom[][], tried: Tried[]): Suspect[] {
  const hasCounters = factsOf(suite.facts, "coverage").some(({ runs }) => runs.length > 0);
  return byRun.flat().flatMap((symptom) => {
    const trial = tried.find((one) => one.symptom === symptom);
    if (trial && trial.ruling !== "unconfirmed") return [];
    // The counters may be the cause.
    const isOnlyMeasured = trial?.tally.suspected === 0 && hasCounters && byRun[0]?.includes(symptom);
    const once = `seen once${isOnlyMeasured ? " in a kernel built for coverage" : ""}`;
    const counts = trial ? `${once}, then in ${countsOf(suite, trial.tally)}` : once;
    return { ...describe(suite, symptom), counts };
  });
}

/** What the base is at fault for, and whether the series fixes it. */
function excuses(
  suite: Compared,
  symptoms: Symptom[],
  tried: Tried[],
): Pick<TestChanges, "fixed" | "flaky" | "alreadyFailing"> {
  const named = (some: Symptom[]): string[] => some.flatMap((one) => (one.difference ? [] : nameOf(one)));
  const where = (trials: Tried[], test: (trial: Tried) => boolean): string[] =>
    named(trials.filter(test).map(({ symptom }) => symptom));
  const fixes = triedAmong(suite, suite.comparison.fixes, "base");
  const unfixed = fixes.filter(({ ruling }) => ruling !== "confirmed");
  return {
    fixed: where(fixes, ({ ruling }) => ruling === "confirmed"),
    flaky: [
      ...(suite.sameKernel ? named(symptoms) : where(tried, ({ ruling }) => ruling === "flaky")),
      ...where(unfixed, ({ tally }) => tally.suspected < tally.pairs),
    ],
    alreadyFailing: [
      ...suite.comparison.changes.alreadyFailing,
      ...where(tried, ({ ruling }) => ruling === "both"),
      ...where(unfixed, ({ tally }) => tally.suspected === tally.pairs),
    ],
  };
}

function isToldByCase(suite: Compared, { kind, name, patch }: Finding, all: Finding[]): boolean {
  const failures = all.filter((one) => one.kind === "test-failure" && one.patch === patch);
  const names = failures.map((one) => one.name);
  return kind === "test-failure" && hasCaseIn(suite, names, name);
}

function notesOn(suite: Compared, confirmed: Finding[]): string[] {
  const { renamed, provoked } = suite.comparison;
  return [
    ...confirmed.flatMap(({ name, unchangedBinary: patch }) =>
      patch
        ? `Bisecting ${name} ends at patch ${patch}, which leaves the binary unchanged and is not blamed.`
        : [],
    ),
    ...(suite.sameKernel
      ? [`The ${suite.profile} kernel uses none of the changed files, so its results are the base's.`]
      : []),
    ...(renamed > 0 ? [`The series renames ${plural(renamed, "test")}.`] : []),
    ...provoked.map(
      ({ test, summary }) =>
        `The new test ${test} passes and prints "${summary}", which is taken to be on purpose.`,
    ),
    ...(["without-fix", "without-changes"] as const).flatMap((purpose) => {
      const all = runsOf(suite, purpose);
      return [...new Set(all.map(({ group }) => group ?? ""))].map((group) => {
        const runs = all.flatMap((run) => (run.group === group ? run.observation : []));
        return describeWithoutFix(group, suite.tip.observation, runs, purpose);
      });
    }),
    ...(confirmed.length === 0 ? describeCovering(suite) : []),
  ];
}

/** A series on a base that does not build or boot is blamed for nothing. */
function judgeWithoutBase(suite: SuiteFacts, { results, incidents }: Observation): Judgement {
  const symptoms: Symptom[] = [
    ...results.flatMap((result) => (result.status === "fail" ? { kind: "failure" as const, result } : [])),
    ...incidents.map((incident) => ({ kind: "incident" as const, incident })),
  ];
  const counts = "seen once, with no base to compare with";
  return {
    suspects: symptoms.map((symptom) => ({ ...describe(suite, symptom), counts })),
    changes: { fixed: suite.base ? ["boot"] : [], unconfirmed: symptoms.map(nameOf) },
    notes: suite.base ? ["The base does not boot, and the series fixes that."] : [],
    gaps: [gap("not-comparable", "The series' results", "the base runs no test")],
  };
}
