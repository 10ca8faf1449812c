import { type AppliedPatch, touchedPaths } from "../../model/commit.js";
import { type Fact, factsOf, type RunFact, type SuiteFact } from "../../model/evidence.js";
import { type Gap, gap } from "../../model/gap.js";
import { endsBoot, type Observation } from "../../model/observation.js";
import type { TestChanges } from "../../model/outcome.js";
import type { JobFacts } from "../judge.js";
import { type SourceChanges, sourceAt } from "../source-changes.js";
import { type Comparison, compare } from "./compare.js";
import { programChanges } from "./programs.js";
import { groupOf, identityOf, lookFor, nameOf, type Symptom } from "./symptom.js";

const PRINTS_RESULTS = /^(lib\/kunit\/(test|executor|attributes)\.c|include\/kunit\/test\.h)$/;

/** One suite's facts so far. The engine asks these functions what is suspect, and the verdict asks them again. */
export interface SuiteFacts extends SuiteFact {
  patches: AppliedPatch[];
  source: SourceChanges;
  facts: Fact[];
  base: RunFact | undefined;
  tip: RunFact | undefined;
}

/** A suite with a run on each side. */
export interface Compared extends SuiteFacts {
  base: RunFact;
  tip: RunFact;
  comparison: Comparison;
}

export function suiteFacts(
  { facts: all, patches }: Pick<JobFacts, "facts" | "patches">,
  name: string,
): SuiteFacts {
  const facts = all.filter((one) => "suite" in one && one.suite === name);
  const [suite] = factsOf(facts, "suite");
  if (!suite) throw new Error(`there are no facts on the suite ${name}`);
  const [[base], [tip]] = [runsOf({ facts }, "base"), runsOf({ facts }, "tip")];
  return { ...suite, patches, source: sourceAt(all, patches.length), facts, base, tip };
}

export function runsOf({ facts }: Pick<SuiteFacts, "facts">, purpose: RunFact["purpose"]): RunFact[] {
  return factsOf(facts, "run").filter((run) => run.purpose === purpose);
}

/** Why the first runs prove nothing, if they do not. */
export function troubleIn({ base, tip, format }: SuiteFacts): Gap | null {
  if (base?.booted === false && !tip?.booted) {
    const stop = base.observation.incidents.at(-1)?.summary ?? "it printed no result";
    return gap("broken-base", "The job", `the base runs no test (${stop})`);
  }
  if (!base && tip?.booted === false)
    return gap("broken-base", "The job", "the base does not build, and the series does not boot");
  const isMute = tip?.observation.results.length === 0 && !tip.observation.incidents.some(endsBoot);
  return format === "kunit" && isMute
    ? gap("machinery", "The job", "the kernel booted, but printed no result that the bot can read")
    : null;
}

/** Null unless both sides ran. */
export function compared(suite: SuiteFacts): Compared | null {
  const { base, tip, source } = suite;
  if (!base || !tip || base.booted === false || troubleIn(suite)) return null;
  return { ...suite, base, tip, comparison: compare(base.observation, tip.observation, source) };
}

/** Of what both sides show, that which the base has lacked in some boot. It may have shown it by luck. */
export function unsteadyOnBase({ comparison, ...suite }: Compared): Comparison["shared"] {
  const reruns = runsOf(suite, "rerun");
  return comparison.shared.filter(({ onBase }) =>
    reruns.some(
      ({ group, observation }) => group === groupOf(onBase) && lookFor(onBase, observation) === "absent",
    ),
  );
}

/** For each run of the tip, what it was the first to show and the base does not excuse. */
export function suspectsOf(suite: Compared): { run: Observation; symptoms: Symptom[] }[] {
  const { base, tip, source, comparison, quarantined } = suite;
  const unsteady = unsteadyOnBase(suite);
  const unexcused = comparison.shared
    .filter((one) => unsteady.includes(one) || quarantined.includes(nameOf(one.onTip)))
    .map(({ onTip }) => onTip);
  const seen = new Set<string>();
  return [tip, ...runsOf(suite, "repeat")].map(({ observation: run }, index) => ({
    run,
    symptoms: (index === 0
      ? [...unexcused, ...comparison.suspects]
      : compare(base.observation, run, source).suspects
    ).filter((symptom) => !seen.has(identityOf(symptom)) && seen.add(identityOf(symptom))),
  }));
}

/** The tests that one pair of runs shows as added, removed or newly skipped. */
export function firstChanges(suite: Compared): TestChanges {
  const { changes } = suite.comparison;
  if (suite.format === "kselftest") return programChanges(suite);
  if (suite.format !== "kunit" || !touchedPaths(suite.patches).some((path) => PRINTS_RESULTS.test(path)))
    return changes;
  // When a series changes how results are printed, a test is removed only if the kernel no longer lists it.
  const { tip: listed } = suite.listed;
  const unlisted = suite.base.observation.results
    .filter(({ path }) => listed && !listed.includes(path.slice(0, 2).join(".")))
    .map(({ name }) => name);
  return { ...changes, removed: changes.removed.filter((name) => unlisted.includes(name)) };
}

/** A selftest that skips every case still exits with success. */
export function hasPassed(format: SuiteFact["format"], { results }: Observation, group: string): boolean {
  const own = results.filter(({ path }) => path[0] === group);
  const passes = (some: typeof own): boolean => some.some(({ status }) => status === "pass");
  if (format !== "kselftest") return passes(own);
  const [whole = [], cases = []] = [1, 2].map((depth) => own.filter(({ path }) => path.length === depth));
  return passes(whole) && (cases.length === 0 || passes(cases));
}
