import { failsSeries } from "../../src/model/finding.js";
import type { Observation } from "../../src/model/observation.js";
import type { Outcome } from "../../src/model/outcome.js";
import { type Counts, countResults } from "../../src/model/test-result.js";
import { listSome } from "../../src/model/text.js";
import { isWithin } from "../../src/verdict/symptom.js";
import { compiledAmong } from "../kbuild/compiled.js";
import type { FirstRuns } from "./first-runs.js";
import type { Choice } from "./programs.js";
import type { SelftestRig } from "./rig.js";

/** Adds a collection's results to the outcome, and says which programs gave none. */
export function recordRuns(
  outcome: Outcome,
  rig: SelftestRig,
  { base, tip, cut, unreached }: FirstRuns,
  choices: Choice[],
): void {
  const programsOf = ({ results }: Observation): Observation["results"] =>
    results.filter(({ path }) => path.length === 1);
  const add = (sum: Counts | null | undefined, side: Observation): Counts => {
    const { pass, fail, skip } = countResults(programsOf(side));
    return { pass: pass + (sum?.pass ?? 0), fail: fail + (sum?.fail ?? 0), skip: skip + (sum?.skip ?? 0) };
  };
  if (tip.results.length > 0) {
    outcome.results.push(...tip.results);
    [outcome.counts, outcome.baseCounts] = [add(outcome.counts, tip), add(outcome.baseCounts, base)];
    if (outcome.reproduce.length === 0)
      outcome.reproduce = rig.reproduce(Object.keys(tip.scopes).slice(0, 3));
  }
  for (const [program, seconds] of cut) outcome.notCovered.push(`${program} was stopped after ${seconds} s.`);
  if (unreached.length > 0) outcome.notCovered.push(`There was no time to run ${listSome(unreached, 2)}.`);
  for (const { name, detail } of programsOf(tip).filter(({ status }) => status === "skip")) {
    if (choices.some(({ program, changed }) => changed && name.endsWith(`:${program}`)))
      outcome.notCovered.push(
        `${name} skipped itself${detail[0] ? ` (${detail[0].replace(/^#? */, "")})` : ""}.`,
      );
  }
}

/** For each touched file, the programs that bear on it and that passed, or that the series is blamed for. */
export async function recordCoverage(
  outcome: Outcome,
  rig: SelftestRig,
  tip: Observation,
  choices: Choice[],
): Promise<void> {
  const isBlamed = (program: string): boolean =>
    outcome.findings.some((finding) => failsSeries(finding) && isWithin(finding.name, program));
  const paths = [...new Set(choices.flatMap(({ bearsOn }) => bearsOn))];
  const inKernel = paths.filter((path) => !path.startsWith("tools/"));
  const kernel = await rig.kernel.builds.at({ step: rig.kernel.builds.tipStep });
  const compiled = await compiledAmong(kernel.tree, inKernel);
  for (const path of paths.filter((one) => !inKernel.includes(one) || compiled.includes(one))) {
    const tests = choices
      .filter(({ bearsOn }) => bearsOn.includes(path))
      .map(({ program }) => `${rig.tests.builder.collection}:${program}`)
      .filter((program) => ranAndPassed(tip, program) || isBlamed(program));
    if (tests.length > 0 || inKernel.includes(path)) outcome.coverage.push({ path, compiled: true, tests });
  }
}

/** A program that skips every case still exits with success. */
export function ranAndPassed({ results }: Observation, program: string): boolean {
  const [cases, whole] = [2, 1].map((depth) =>
    results.filter(({ path }) => path[0] === program && path.length === depth),
  );
  return (
    whole?.[0]?.status === "pass" && (cases?.length === 0 || !!cases?.some(({ status }) => status === "pass"))
  );
}
