import { mergeObservations, type Observation } from "../../src/model/observation.js";
import { groupOf, lookFor, type Symptom } from "../../src/verdict/symptom.js";
import type { Trial } from "./confirm.js";
import type { Point, Rig } from "./rig.js";

/** Boots of a group by itself, before concluding that its symptom needs the company that it first had. */
const PILOT = { leastBoots: 3, mostBoots: 12, seconds: 10 };

/** Symptoms of one group, with the scope of the boot that first showed them. */
export interface Lead {
  group: string | null;
  company: string;
  symptoms: Symptom[];
}

export function leadsIn(rig: Rig, observation: Observation, symptoms: Symptom[]): Lead[] {
  return [...new Set(symptoms.map(groupOf))].map((group) => ({
    group,
    company:
      (group === null ? Object.values(observation.scopes)[0] : observation.scopes[group]) ?? rig.alone(group),
    symptoms: symptoms.filter((symptom) => groupOf(symptom) === group),
  }));
}

export function hasHang({ symptoms }: Lead): boolean {
  return symptoms.some((symptom) => symptom.kind === "incident" && symptom.incident.kind === "hang");
}

/** Splits a lead into the symptoms that show alone and those that need company. These boots are not counted. */
export async function trialsFor(
  { rig, quarantined, secondsLeft }: Pick<Trial, "rig" | "quarantined" | "secondsLeft">,
  lead: Lead,
  suspected: Point,
  other: Point,
): Promise<(Trial & { symptoms: Symptom[] })[]> {
  const { group, company, symptoms } = lead;
  const alone = rig.alone(group);
  let shy = company === alone ? [] : symptoms;
  let seconds = 0;
  for (let boot = 0; boot < PILOT.mostBoots && shy.length > 0; boot++) {
    if (boot >= PILOT.leastBoots && seconds > PILOT.seconds) break;
    const observation = await rig.observe(suspected, alone);
    seconds += observation?.seconds ?? 0;
    shy = shy.filter((symptom) => !observation || lookFor(symptom, observation) !== "present");
  }
  return [
    { scope: alone, symptoms: symptoms.filter((symptom) => !shy.includes(symptom)) },
    { scope: company, symptoms: shy },
  ]
    .filter((trial) => trial.symptoms.length > 0)
    .map((trial) => ({
      ...trial,
      rig: acrossRenames(rig, lead),
      suspected,
      other,
      quarantined,
      secondsLeft,
    }));
}

/** On a kernel that knows the lead's group by another name, runs it under that name. */
function acrossRenames(rig: Rig, { group, symptoms }: Lead): Rig {
  const aliases = new Set(
    symptoms.flatMap((symptom) => (symptom.kind === "failure" && symptom.alias?.path[0]) || []),
  );
  aliases.delete(group ?? "");
  if (aliases.size === 0) return rig;
  return {
    parallel: rig.parallel,
    alone: (name) => rig.alone(name),
    describe: (symptom, scope) => rig.describe(symptom, scope),
    async observe(point: Point, scope: string): Promise<Observation | null> {
      const first = await rig.observe(point, scope);
      if (!first) return null;
      const missing = [...aliases].filter((alias) => !(alias in first.scopes));
      const rest = await Promise.all(missing.map((alias) => rig.observe(point, rig.alone(alias))));
      return mergeObservations([first, ...rest.filter((observation) => observation !== null)]);
    },
  };
}
