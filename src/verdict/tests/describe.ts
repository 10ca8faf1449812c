import { isHistory } from "../../model/commit.js";
import { factsOf } from "../../model/evidence.js";
import type { Finding, Suspect } from "../../model/finding.js";
import { timedOut } from "../../model/test-result.js";
import { withCulprit } from "../culprit.js";
import { blameFor, faultOf } from "./bisection.js";
import { describeTally, type Tally } from "./confidence.js";
import { isInDoubt } from "./programs.js";
import type { Compared, SuiteFacts } from "./suite.js";
import { identityOf, nameOf, type Symptom } from "./symptom.js";
import type { Tried } from "./trials.js";

/** The line of a failure that says the most. KUnit's is its first. */
const TELLING = {
  kunit: null,
  kselftest: /Bail out!|FAIL|Expected|^ +\S+\.[ch]:\d+: /,
  script: /^[\w.]+(?:Error|Exception)\b/,
};

export function findingFor(suite: Compared, { symptom, tally }: Tried): Finding {
  const { difference } = symptom;
  const described = describeWithTrace(suite, symptom);
  const limit = described.kind === "hang" ? suite.tip.stopped?.[described.name] : undefined;
  const waited =
    limit && limit.secondsAfterHang < limit.seconds ? `, each given ${limit.secondsAfterHang} s` : "";
  const finding: Finding = {
    ...described,
    ...blameFor(suite, symptom),
    confirmation: `${countsOf(suite, tally)}${waited}`,
    ...(difference &&
      (symptom.kind === "failure" || symptom.incident.kind !== "splat") && { newSymptom: true }),
  };
  const isAdvisory = difference?.blames === false || isInDoubt(suite, finding, symptom.kind === "failure");
  return withCulprit(isAdvisory ? { ...finding, advisory: true } : finding, faultOf(suite, symptom), suite);
}

/** With its source lines and the commands that show it, where a job has recorded them. */
export function describeWithTrace(
  suite: SuiteFacts,
  symptom: Symptom,
): Omit<Suspect, "counts"> & Pick<Finding, "reproduce"> {
  const trace = factsOf(suite.facts, "trace").find((one) => one.symptom === identityOf(symptom));
  const described = describe(suite, symptom);
  return trace
    ? { ...described, evidence: trace.located ?? described.evidence, reproduce: trace.reproduce }
    : described;
}

/** With no other patch to turn to, nothing in the series can be the cause. */
export function isBlamed({ candidates }: Finding): boolean {
  return candidates?.length !== 0;
}

export function countsOf({ format, patches }: SuiteFacts, tally: Tally): string {
  const sides = isHistory(patches) ? ["at the tip", "on the base"] : undefined;
  return describeTally(tally, format === "script" ? "runs" : "boots", sides);
}

export function describe({ format, profile }: SuiteFacts, symptom: Symptom): Omit<Suspect, "counts"> {
  const evidence = symptom.kind === "failure" ? symptom.result.detail : symptom.incident.lines;
  const common = { name: nameOf(symptom), profiles: [profile], evidence };
  if (symptom.kind === "incident" && format !== "script") {
    const { kind, splat, summary } = symptom.incident;
    // An oops that kills only the test's thread is a crash all the same.
    return { kind: kind === "splat" && splat?.kind === "oops" ? "crash" : kind, ...common, summary };
  }
  // A selftest that gives up says why last.
  const last =
    format === "kselftest" ? evidence.findLast((line) => !/^(exit=\d+|\s*)$/.test(line)) : undefined;
  const plain =
    symptom.kind === "failure" ? ((last ?? evidence[0])?.trim() ?? "not ok") : symptom.incident.summary;
  const summary = evidence.findLast((line) => TELLING[format]?.test(line))?.trim() ?? plain;
  if (symptom.kind !== "failure" || format !== "kselftest" || !timedOut(symptom.result))
    return { kind: "test-failure", ...common, summary };
  const seconds = /\d+/.exec(evidence.at(-1) ?? "");
  return { kind: "hang", ...common, summary: seconds ? `no result for ${seconds} s` : summary };
}
