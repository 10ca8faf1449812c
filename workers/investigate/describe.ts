import type { Finding, FindingKind, Suspect } from "../../src/model/finding.js";
import { describeTally } from "../../src/verdict/confidence.js";
import { nameOf, type Symptom } from "../../src/verdict/symptom.js";
import { between } from "./bisect.js";
import type { Confirmation } from "./confirm.js";

/** It names a patch only once the series is bisected. */
export function findingFor({ symptom, tally }: Confirmation, profile: string, patchCount: number): Finding {
  const { difference } = symptom;
  const isOnBaseToo = difference && (symptom.kind === "failure" || symptom.incident.kind !== "splat");
  return {
    ...describe(symptom, profile),
    ...(patchCount === 1 ? { patch: 1 } : { patch: null, candidates: between(0, patchCount) }),
    confirmation: describeTally(tally),
    ...(isOnBaseToo && { newSymptom: true }),
    ...(difference?.blames === false && { advisory: true }),
  };
}

export function suspectFor(symptom: Symptom, profile: string, counts: string): Suspect {
  return { ...describe(symptom, profile), counts };
}

function describe(symptom: Symptom, profile: string): Omit<Suspect, "counts"> {
  return {
    kind: kindOf(symptom),
    name: nameOf(symptom),
    profiles: [profile],
    summary:
      symptom.kind === "failure" ? (symptom.result.detail[0]?.trim() ?? "not ok") : symptom.incident.summary,
    evidence: symptom.kind === "failure" ? symptom.result.detail : symptom.incident.lines,
  };
}

function kindOf(symptom: Symptom): FindingKind {
  if (symptom.kind === "failure") return "test-failure";
  // An oops that kills only the test's thread is a crash all the same.
  return symptom.incident.splat?.kind === "oops" && symptom.incident.kind === "splat"
    ? "crash"
    : symptom.incident.kind;
}
