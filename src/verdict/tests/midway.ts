import type { Finding, Suspect } from "../../model/finding.js";
import type { Observation } from "../../model/observation.js";
import { isInHistory, withCulprit } from "../culprit.js";
import { faultOf } from "./bisection.js";
import { compare } from "./compare.js";
import { describeTally } from "./confidence.js";
import { describe, describeWithTrace } from "./describe.js";
import { type Compared, runsOf, suspectsOf } from "./suite.js";
import { firstSeen, identityOf, type Symptom } from "./symptom.js";
import { type Tried, triedAmong } from "./trials.js";

/** For each run of a step before the tip, what it was the first to show and neither the base nor the tip shows. */
export function midwaySuspects(suite: Compared): { step: number; run: Observation; symptoms: Symptom[] }[] {
  const runs = runsOf(suite, "midway");
  if (runs.length === 0) return [];
  const seen = new Set(suspectsOf(suite).flatMap(({ symptoms }) => symptoms.map(identityOf)));
  return runs.map(({ step = 0, observation: run }) => ({
    step,
    run,
    symptoms: firstSeen(
      compare(suite.base.observation, run, suite.source).suspects.filter(({ difference }) => !difference),
      seen,
    ),
  }));
}

/** The trial of the earliest step that has had one. A step is tried only if the one after it is no worse. */
export function earliestTrial(
  suite: Compared,
  symptom: Symptom,
  seenAt: number,
): (Tried & { step: number }) | null {
  for (let step = 1; step <= seenAt; step++) {
    const [tried] = triedAmong(suite, [symptom], step);
    if (tried) return { ...tried, step };
  }
  return null;
}

/** The failures that one patch brings in and a later one takes out again. */
export function judgeMidway(suite: Compared): { findings: Finding[]; suspects: Suspect[] } {
  const [findings, suspects]: [Finding[], Suspect[]] = [[], []];
  for (const { step: seenAt, symptoms } of midwaySuspects(suite)) {
    for (const symptom of symptoms) {
      const tried = earliestTrial(suite, symptom, seenAt);
      const counts = tried && describeTally(tried.tally, "boots", [`with patch ${tried.step}`, "before it"]);
      if (!tried || tried.ruling === "unconfirmed") {
        suspects.push({
          ...describe(suite, symptom),
          counts: `seen once with patch ${seenAt}${counts ? `, then in ${counts}` : ""}`,
        });
      } else if (tried.ruling === "confirmed" && counts) {
        const found = { ...describeWithTrace(suite, symptom), patch: tried.step, confirmation: counts };
        findings.push(withCulprit({ ...found, midway: true }, faultOf(suite, symptom), suite));
      }
    }
  }
  return { findings: findings.filter(isInHistory), suspects };
}
