import { endsBoot, type Incident, type Observation } from "../model/observation.js";
import type { TestResult } from "../model/test-result.js";

/** One thing wrong with a kernel, to be looked for in other boots. */
export type Symptom =
  | {
      kind: "failure";
      result: TestResult;
      /** The same test on the other side of a rename. */
      alias?: TestResult;
    }
  | { kind: "incident"; incident: Incident };

/** `unknown` when the boot ended before it could tell. */
export type Sighting = "present" | "absent" | "unknown";

export function groupOf(symptom: Symptom): string | null {
  return symptom.kind === "failure" ? (symptom.result.path[0] ?? null) : symptom.incident.group;
}

export function testOf(symptom: Symptom): string | null {
  return symptom.kind === "failure" ? symptom.result.name : symptom.incident.test;
}

/** The test, or the function of a splat. */
export function nameOf(symptom: Symptom): string {
  if (symptom.kind === "failure") return symptom.result.name;
  const { kind, splat, test, group } = symptom.incident;
  const place = test ?? group ?? "boot";
  return kind === "splat" && splat?.kind !== "oops" ? (splat?.function ?? splat?.file ?? place) : place;
}

/** Equal for two symptoms that are one fault seen twice. */
export function identityOf(symptom: Symptom): string {
  if (symptom.kind === "failure") return `failure ${symptom.result.name}`;
  const { incident } = symptom;
  return endsBoot(incident) ? `stop ${incident.test ?? incident.group}` : `splat ${incident.splat?.title}`;
}

export function lookFor(symptom: Symptom, observation: Observation): Sighting {
  const group = groupOf(symptom);
  const test = testOf(symptom);
  const stop = observation.incidents.find(endsBoot);
  const finished =
    test !== null && stop?.test !== test && observation.results.some(({ name }) => isWithin(name, test));

  if (symptom.kind === "failure") {
    const result = observation.results.find(({ name }) => name === test || name === symptom.alias?.name);
    if (result) return result.status === "fail" ? "present" : "absent";
  } else if (endsBoot(symptom.incident)) {
    // A corrupted kernel need not die in the same test, or in the same way, each time.
    if (stop?.group === group && !finished) return "present";
  } else if (observation.incidents.some((one) => one.splat?.title === symptom.incident.splat?.title)) {
    return "present";
  }
  return stop && !finished ? "unknown" : "absent";
}

/** Whether `name` is the test `parent` or one of its cases or parameters. */
export function isWithin(name: string, parent: string): boolean {
  return name === parent || name.startsWith(`${parent}.`);
}
