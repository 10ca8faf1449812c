import { mergeObservations, type Observation } from "../../src/model/observation.js";
import type { TestResult } from "../../src/model/test-result.js";
import { listSome } from "../../src/model/text.js";
import type { Case } from "./investigate.js";

/** Drops the removed and newly skipped tests that a second pair of boots does not bear out. */
export async function keepSteadyChanges(
  { rig, patches, outcome: { changes, notes } }: Pick<Case, "rig" | "patches" | "outcome">,
  first: { base: Observation; tip: Observation },
): Promise<void> {
  const doubted = new Set([...changes.removed, ...changes.newlySkipped]);
  const results = [...first.base.results, ...first.tip.results].filter(({ name }) => doubted.has(name));
  const groups = [...new Set(results.map(({ path }) => path[0] ?? null))];
  const again = async (step: number): Promise<Observation> => {
    const runs = await Promise.all(groups.map((group) => rig.observe({ step }, rig.alone(group))));
    return mergeObservations(runs.filter((run) => run !== null));
  };
  const [base, tip] = [await again(0), await again(patches.length)];
  const on = (run: Observation, name: string): TestResult | undefined =>
    run.results.find((result) => result.name === name);

  const onBaseToo = [
    ...changes.removed.filter((name) => !on(base, name)),
    ...changes.newlySkipped.filter((name) => on(base, name)?.status === "skip"),
  ];
  const onlyOnce = [
    ...changes.removed.filter((name) => on(tip, name)),
    ...changes.newlySkipped.filter((name) => on(tip, name)?.status !== "skip"),
  ].filter((name) => !onBaseToo.includes(name));
  const isSteady = (name: string): boolean => !onBaseToo.includes(name) && !onlyOnce.includes(name);
  changes.removed = changes.removed.filter(isSteady);
  changes.newlySkipped = changes.newlySkipped.filter(isSteady);
  changes.flaky.push(...onBaseToo);
  if (onlyOnce.length > 0)
    notes.push(`${listSome(onlyOnce, 2)} skipped or gave no result in 1 of 2 boots with the series.`);
}
