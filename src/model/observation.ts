import { z } from "zod";
import { Splat } from "./splat.js";
import { TestResult } from "./test-result.js";

/** Something that went wrong in a boot other than a test saying so. A crash or a hang ends the boot. */
export const Incident = z.object({
  kind: z.enum(["crash", "hang", "splat"]),
  /** The suite or program that was running, and the test in it. Null before the first and after the last. */
  group: z.string().nullable(),
  test: z.string().nullable(),
  summary: z.string(),
  splat: Splat.nullable(),
  lines: z.array(z.string()),
});
export type Incident = z.infer<typeof Incident>;

/** What one or more boots of one kernel showed. */
export const Observation = z.object({
  results: z.array(TestResult),
  incidents: z.array(Incident),
  /** For each group, the scope of the boot that it ran in. Only the test runner can read a scope. */
  scopes: z.record(z.string(), z.string()),
  seconds: z.number(),
});
export type Observation = z.infer<typeof Observation>;

export function mergeObservations(all: Observation[]): Observation {
  return {
    results: all.flatMap(({ results }) => results),
    incidents: all.flatMap(({ incidents }) => incidents),
    scopes: Object.assign({}, ...all.map(({ scopes }) => scopes)),
    seconds: all.reduce((sum, { seconds }) => sum + seconds, 0),
  };
}

export function endsBoot(incident: Incident): boolean {
  return incident.kind !== "splat";
}

export function withoutGroups(observation: Observation, groups: (string | null | undefined)[]): Observation {
  const { results, incidents, scopes } = observation;
  return {
    ...observation,
    results: results.filter(({ path }) => !groups.includes(path[0])),
    incidents: incidents.filter(({ group }) => !groups.includes(group)),
    scopes: Object.fromEntries(Object.entries(scopes).filter(([group]) => !groups.includes(group))),
  };
}
