import { z } from "zod";
import { mergeObservations, Observation } from "../../../src/model/observation.js";

const Times = z.record(z.string(), z.number());

/** What one or more KUnit boots of one kernel showed, and how long their tests took. */
export const SuiteRun = z.object({
  observation: Observation,
  listing: z.record(z.string(), z.array(z.string())),
  secondsBySuite: Times,
  secondsByCase: z.record(z.string(), Times),
  /** The suites that taint the kernel, which ends its lock debugging. */
  endLockdep: z.array(z.string()).default([]),
  log: z.string(),
});
export type SuiteRun = z.infer<typeof SuiteRun>;

/** Of a suite that ran in several boots, the times are those of the last. */
export function mergeRuns(runs: SuiteRun[]): SuiteRun {
  const observation = mergeObservations(runs.map((run) => run.observation));
  // A kernel that cannot boot does so in every scope.
  observation.incidents = observation.incidents.filter(
    (one, index, all) =>
      one.group !== null || all.findIndex(({ summary }) => summary === one.summary) === index,
  );
  return {
    observation,
    listing: runs[0]?.listing ?? {},
    secondsBySuite: Object.assign({}, ...runs.map((run) => run.secondsBySuite)),
    secondsByCase: Object.assign({}, ...runs.map((run) => run.secondsByCase)),
    endLockdep: runs.flatMap((run) => run.endLockdep),
    log: runs.map(({ log }) => log).join("\n\n"),
  };
}

export function hasBooted({ observation }: SuiteRun): boolean {
  return observation.results.length > 0 || observation.incidents.some(({ group }) => group !== null);
}
