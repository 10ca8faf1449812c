import type { AppliedPatch } from "../../model/commit.js";
import { type Fact, factsOf, type RunFact, type SuiteFact } from "../../model/evidence.js";
import { type Gap, gap } from "../../model/gap.js";
import { endsBoot, type Observation } from "../../model/observation.js";
import type { JobFacts } from "../judge.js";
import { type SourceChanges, sourceAt } from "../source-changes.js";
import { type Comparison, compare } from "./compare.js";
import { firstSeen, groupOf, lookFor, nameOf, type Symptom } from "./symptom.js";

/** One suite's facts so far. The engine asks these functions what is suspect, and the verdict asks them again. */
export interface SuiteFacts extends SuiteFact {
  profile: string;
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
  { facts: all, patches, profile = "" }: Omit<JobFacts, "profile"> & { profile?: string },
  name: string,
): SuiteFacts {
  const facts = all.filter((one) => "fault" in one || ("suite" in one && one.suite === name));
  const [suite] = factsOf(facts, "suite");
  if (!suite) throw new Error(`there are no facts on the suite ${name}`);
  const [[base], [tip]] = [runsOf({ facts }, "base"), runsOf({ facts }, "tip")];
  return { ...suite, profile, patches, source: sourceAt(all, patches.length), facts, base, tip };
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
  return [tip, ...runsOf(suite, "repeat"), ...runsOf(suite, "covering")].map(
    ({ observation: run }, index) => ({
      run,
      symptoms: firstSeen(
        index === 0
          ? [...unexcused, ...comparison.suspects]
          : compare(base.observation, run, source).suspects,
        seen,
      ),
    }),
  );
}

/** A selftest that skips every case still exits with success. */
export function hasPassed(format: SuiteFact["format"], { results }: Observation, group: string): boolean {
  const own = results.filter(({ path }) => path[0] === group);
  const passes = (some: typeof own): boolean => some.some(({ status }) => status === "pass");
  if (format !== "kselftest") return passes(own);
  const [whole = [], cases = []] = [1, 2].map((depth) => own.filter(({ path }) => path.length === depth));
  return passes(whole) && (cases.length === 0 || passes(cases));
}
