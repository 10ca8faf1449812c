import { identityOf, type Symptom } from "../../src/verdict/tests/symptom.js";
import type { Session } from "./suite.js";

/** Records the source lines of a symptom that was seen at `step`, and the commands that show it. */
export async function recordTrace(
  { bench, suite, known }: Session,
  symptom: Symptom,
  scope: string,
  step: number,
): Promise<void> {
  const { suite: name, tip } = known();
  const incident = symptom.kind === "incident" ? symptom.incident : undefined;
  const from = incident && tip.observation.incidents.includes(incident) ? "first" : step;
  const located = incident && (await suite.locate?.(incident.lines, from));
  const reproduce = await suite.reproduce(scope, symptom);
  bench.record({ fact: "trace", suite: name, symptom: identityOf(symptom), located, reproduce });
}
