import type { Sighting } from "../../model/evidence.js";
import { endsBoot, type Incident, type Observation } from "../../model/observation.js";
import type { TestResult } from "../../model/test-result.js";
import { failureMessages, type Message, splatMessages, stopMessage } from "./messages.js";

/** What sets a symptom apart from one of the same name on the base. */
export interface Difference {
  text: string;
  /** Whether the series is at fault for it. Otherwise it may only have moved or uncovered the base's fault. */
  blames: boolean;
  /** Text that may hold a name or a value made up for one boot counts only if every boot repeats it. */
  mayVary: boolean;
}

/** One thing wrong with a kernel, to be looked for in other boots. */
export type Symptom = (
  | {
      kind: "failure";
      result: TestResult;
      /** The same test on the other side of a rename. */
      alias?: TestResult;
    }
  | { kind: "incident"; incident: Incident }
) & { difference?: Difference };

export type IncidentSymptom = Extract<Symptom, { kind: "incident" }>;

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
  const way = symptom.difference ? ` ${symptom.difference.text}` : "";
  if (symptom.kind === "failure") return `failure ${symptom.result.name}${way}`;
  const { incident } = symptom;
  return `${endsBoot(incident) ? `stop ${incident.test ?? incident.group}` : `splat ${incident.splat?.title}`}${way}`;
}

/** Those whose identity is not in `seen`, to which it adds them. */
export function firstSeen(symptoms: Symptom[], seen: Set<string>): Symptom[] {
  return symptoms.filter((one) => !seen.has(identityOf(one)) && seen.add(identityOf(one)));
}

export function lookFor(symptom: Symptom, observation: Observation): Sighting {
  const test = testOf(symptom);
  const stop = observation.incidents.find(endsBoot);
  const finished =
    test !== null && stop?.test !== test && observation.results.some(({ name }) => isWithin(name, test));
  const among = (messages: Message[]): Sighting =>
    !symptom.difference || messages.some(({ text }) => text === symptom.difference?.text)
      ? "present"
      : "absent";

  if (symptom.kind === "failure") {
    const result = observation.results.find(({ name }) => name === test || name === symptom.alias?.name);
    if (result) return result.status === "fail" ? among(failureMessages(result)) : "absent";
  } else if (endsBoot(symptom.incident)) {
    // A corrupted kernel need not die in the same test, or in the same way, each time.
    if (stop?.group === groupOf(symptom) && !finished) return among([stopMessage(stop)]);
  } else {
    const splats = splatsLike(symptom.incident, observation);
    if (splats.length > 0 && among(splatMessages(splats)) === "present") return "present";
  }
  return stop && !finished ? "unknown" : "absent";
}

/** For the kernel that would excuse a symptom. That it dies in an earlier test, in another way, excuses nothing. */
export function lookForExactly(symptom: Symptom, observation: Observation): Sighting {
  const sighting = lookFor(symptom, observation);
  const stop = observation.incidents.find(endsBoot);
  if (sighting !== "present" || !stop || symptom.kind === "failure" || !endsBoot(symptom.incident))
    return sighting;
  const { incident } = symptom;
  return stop.test === incident.test || (stop.splat && stop.summary === incident.summary)
    ? sighting
    : "unknown";
}

export function splatsLike({ splat }: Incident, { incidents }: Observation): Incident[] {
  return incidents.filter((one) => one.splat?.title === splat?.title);
}

/** Whether `name` is the test `parent` or one of its cases or parameters. */
export function isWithin(name: string, parent: string): boolean {
  return name === parent || name.startsWith(`${parent}.`);
}
