import { factsOf, type Trial } from "../../model/evidence.js";
import { type Ruling, ruleOn, type Tally, tallyOf, withoutBlame } from "./confidence.js";
import type { SuiteFacts } from "./suite.js";
import { identityOf, nameOf, type Symptom } from "./symptom.js";

/** What a symptom's trial came to. `varies`: its text was made up for one boot, and tells nothing. */
export interface Tried {
  symptom: Symptom;
  scope: string;
  tally: Tally;
  ruling: Ruling | "varies";
}

/** The latest trial of each of these symptoms that has had one. */
export function triedAmong(suite: SuiteFacts, symptoms: Symptom[], shownBy: Trial["shownBy"]): Tried[] {
  const trials = factsOf(suite.facts, "trial").filter((trial) => trial.shownBy === shownBy);
  return symptoms.flatMap((symptom) => {
    const trial = trials.findLast((one) => one.symptom === identityOf(symptom));
    if (!trial) return [];
    const tally = tallyOf(trial.pairs);
    return {
      symptom,
      scope: trial.scope,
      tally,
      ruling: rulingOn(suite, symptom, tally) ?? withoutBlame(tally),
    };
  });
}

/** Null while further boots can still change it. */
export function rulingOn(
  { quarantined }: Pick<SuiteFacts, "quarantined">,
  symptom: Symptom,
  tally: Tally,
): Tried["ruling"] | null {
  if (symptom.difference?.mayVary && tally.against < tally.pairs) return "varies";
  return ruleOn(tally, quarantined.includes(nameOf(symptom)));
}

/** That a test fails where the base passes says more than how it fails. */
export function confirmedAmong(tried: Tried[]): Tried[] {
  const confirmed = tried.filter(({ ruling }) => ruling === "confirmed");
  const plain = confirmed.flatMap(({ symptom }) => (symptom.difference ? [] : nameOf(symptom)));
  return confirmed.filter(({ symptom }) => !symptom.difference || !plain.includes(nameOf(symptom)));
}
