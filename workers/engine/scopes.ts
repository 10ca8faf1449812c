import { mergeObservations, type Observation } from "../../src/model/observation.js";
import { groupOf, lookFor, type Symptom } from "../../src/verdict/tests/symptom.js";
import type { Suite } from "./suite.js";

/** Boots of a group by itself, before concluding that its symptom is order-dependent. */
const ALONE = { leastBoots: 3, mostBoots: 12, seconds: 10 };

/** Symptoms of one group, with the scope of the boot that first showed them. */
export interface SuspectGroup {
  group: string | null;
  firstScope: string;
  symptoms: Symptom[];
}

export function byGroup(suite: Suite, { scopes }: Observation, symptoms: Symptom[]): SuspectGroup[] {
  return [...new Set(symptoms.map(groupOf))].map((group) => ({
    group,
    firstScope: (group === null ? Object.values(scopes)[0] : scopes[group]) ?? suite.alone(group),
    symptoms: symptoms.filter((symptom) => groupOf(symptom) === group),
  }));
}

export function hasHang({ symptoms }: SuspectGroup): boolean {
  return symptoms.some((symptom) => symptom.kind === "incident" && symptom.incident.kind === "hang");
}

/**
 * The failing cases by themselves, if those show all the symptoms at a step. Otherwise parts the symptoms that show
 * in their group alone from the order-dependent ones. These boots are not counted.
 */
export async function chooseScopes(
  suite: Suite,
  { group, firstScope, symptoms }: SuspectGroup,
  step: number,
): Promise<[scope: string, symptoms: Symptom[]][]> {
  const narrow = group !== null && suite.narrow?.(group, symptoms);
  const tried = narrow && (await suite.run({ step }, narrow));
  if (narrow && tried && symptoms.every((symptom) => lookFor(symptom, tried) === "present"))
    return [[narrow, symptoms]];

  const alone = suite.alone(group);
  let unseen = firstScope === alone ? [] : symptoms;
  let seconds = 0;
  for (let boot = 0; boot < ALONE.mostBoots && unseen.length > 0; boot++) {
    if (boot >= ALONE.leastBoots && seconds > ALONE.seconds) break;
    const observation = await suite.run({ step }, alone);
    seconds += observation?.seconds ?? 0;
    unseen = unseen.filter((symptom) => !observation || lookFor(symptom, observation) !== "present");
  }
  return [
    [alone, symptoms.filter((symptom) => !unseen.includes(symptom))],
    [firstScope, unseen],
  ];
}

/** On a kernel that knows the group by another name, runs it under that name. */
export function underOldNames(suite: Suite, { group, symptoms }: SuspectGroup): Suite {
  const aliases = new Set(
    symptoms.flatMap((symptom) => (symptom.kind === "failure" && symptom.alias?.path[0]) || []),
  );
  aliases.delete(group ?? "");
  const run: Suite["run"] = async (point, scope, sample) => {
    const first = await suite.run(point, scope, sample);
    if (!first) return null;
    const missing = [...aliases].filter((alias) => !(alias in first.scopes));
    const rest = await Promise.all(missing.map((alias) => suite.run(point, suite.alone(alias), sample)));
    return mergeObservations([first, ...rest.filter((observation) => observation !== null)]);
  };
  return { ...suite, run };
}
