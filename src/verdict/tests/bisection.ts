import { between } from "../../model/commit.js";
import { factsOf } from "../../model/evidence.js";
import type { BisectStep, Finding } from "../../model/finding.js";
import type { SuiteFacts } from "./suite.js";
import { identityOf, type Symptom } from "./symptom.js";

export function stepsFor({ facts }: Pick<SuiteFacts, "facts">, symptom: Symptom): BisectStep[] {
  return factsOf(facts, "bisect")
    .filter((step) => step.symptom === identityOf(symptom))
    .map(({ fact: _fact, suite: _suite, symptom: _symptom, ...step }) => step);
}

/** What the facts about its guilty commit call a symptom. */
export function faultOf({ suite }: Pick<SuiteFacts, "suite">, symptom: Symptom): string {
  return `${suite} ${identityOf(symptom)}`;
}

/** The last step that is known to be good, and the first that is known to be bad. */
export function rangeOf(steps: BisectStep[], tipStep: number): [good: number, bad: number] {
  const having = (result: BisectStep["result"]): number[] =>
    steps.flatMap((one) => (one.without === undefined && one.result === result ? one.step : []));
  return [Math.max(0, ...having("good")), Math.min(tipStep, ...having("bad"))];
}

/** The patches that the steps so far leave open. */
export function candidatesAfter(steps: BisectStep[], tipStep: number): number[] {
  const inRange = between(...rangeOf(steps, tipStep));
  const takenOut = (result: BisectStep["result"]): number[] =>
    inRange.filter((patch) => steps.some((one) => one.without === patch && one.result === result));
  const left = inRange.filter((patch) => !takenOut("bad").includes(patch));
  return [takenOut("good"), left].find((patches) => patches.length > 0) ?? inRange;
}

/** A patch that changes nothing that runs cannot be the cause: one of the steps was wrong by luck. */
export function blameFor(
  suite: SuiteFacts,
  symptom: Symptom,
): Pick<Finding, "patch" | "candidates" | "bisection" | "unchangedBinary"> {
  const bisection = stepsFor(suite, symptom);
  const candidates = candidatesAfter(bisection, suite.patches.length);
  const [patch = 0] = candidates;
  if (candidates.length > 1) return { patch: null, candidates, bisection };
  const digestAt = (step: number): string | undefined =>
    factsOf(suite.facts, "binary").find((binary) => binary.step === step)?.digest;
  if (!digestAt(patch) || digestAt(patch) !== digestAt(patch - 1)) return { patch, bisection };
  const others = between(0, suite.patches.length).filter((other) => other !== patch);
  return { patch: null, candidates: others, bisection, unchangedBinary: patch };
}
