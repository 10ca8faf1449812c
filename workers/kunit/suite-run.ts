import { z } from "zod";
import { mergeObservations, Observation } from "../../src/model/observation.js";

const TimedCase = z.object({ suite: z.string(), name: z.string(), seconds: z.number() });
export type TimedCase = z.infer<typeof TimedCase>;

/** What one or more KUnit boots of one kernel showed, and how long their tests took. */
export const SuiteRun = z.object({
  observation: Observation,
  listing: z.record(z.string(), z.array(z.string())),
  secondsBySuite: z.record(z.string(), z.number()),
  slowestCase: TimedCase.optional(),
  log: z.string(),
});
export type SuiteRun = z.infer<typeof SuiteRun>;

export function mergeRuns(runs: SuiteRun[]): SuiteRun {
  const observation = mergeObservations(runs.map((run) => run.observation));
  // A kernel that cannot boot does so in every scope.
  observation.incidents = observation.incidents.filter(
    (one, index, all) =>
      one.group !== null || all.findIndex(({ summary }) => summary === one.summary) === index,
  );
  const secondsBySuite = new Map<string, number>();
  for (const [suite, seconds] of runs.flatMap((run) => Object.entries(run.secondsBySuite)))
    secondsBySuite.set(suite, (secondsBySuite.get(suite) ?? 0) + seconds);
  return {
    observation,
    listing: runs[0]?.listing ?? {},
    secondsBySuite: Object.fromEntries(secondsBySuite),
    slowestCase: runs.flatMap((run) => run.slowestCase ?? []).sort((a, b) => b.seconds - a.seconds)[0],
    log: runs.map(({ log }) => log).join("\n\n"),
  };
}
