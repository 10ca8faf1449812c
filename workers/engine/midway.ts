import { between } from "../../src/model/commit.js";
import { listSome } from "../../src/model/text.js";
import { earliestTrial, midwaySuspects } from "../../src/verdict/tests/midway.js";
import { now } from "../workspace/budget.js";
import { lookInto } from "./bisect.js";
import { confirm } from "./confirm.js";
import { coveringGroups, quickestOf } from "./covering.js";
import { runGroups } from "./repeat.js";
import { byGroup, chooseScopes, type SuspectGroup } from "./scopes.js";
import type { Session } from "./suite.js";
import { recordTrace } from "./trace.js";

/** At each step, for tests that run no changed line which quicker ones do not. */
const SPARE_SECONDS = 3;

/** Runs the tests of what each patch before the last changes, at that patch. No step starts after `seconds`. */
export async function testMidway(session: Session, seconds: number): Promise<void> {
  const { bench, suite, record, known } = session;
  const all = coveringGroups(session);
  const deadline = now() + seconds;
  const unrun: string[] = [];
  for (const step of between(0, bench.tipStep - 1)) {
    const changes = bench.patches[step - 1]?.changes ?? [];
    const own = all.filter(({ paths }) => changes.some(({ path }) => paths.includes(path)));
    if (own.length === 0) continue;
    const groups = quickestOf(own, { most: deadline - now(), spare: SPARE_SECONDS }).map(
      ({ group }) => group,
    );
    if (groups.length === 0) {
      unrun.push(String(step));
      continue;
    }
    const observation = await bench.stage(`running tests at patch ${step}/${bench.tipStep}`, () =>
      runGroups(suite, { step }, groups),
    );
    if (!observation) continue;
    record("midway", { step, observation });
    for (const suspect of byGroup(suite, observation, midwaySuspects(known()).at(-1)?.symptoms ?? []))
      await bench.stage(`confirming ${suspect.group ?? "boot"} at patch ${step}`, () =>
        investigate(session, suspect, step),
      );
  }
  if (unrun.length > 0) bench.gap("no-time", `The tests at patch ${listSome(unrun, 4)}`);
}

/** Pairs the step with the one before, and goes back while that has the symptom too. */
async function investigate(session: Session, suspect: SuspectGroup, seenAt: number): Promise<void> {
  const { suite, known } = session;
  for (const [scope, symptoms] of await chooseScopes(suite, suspect, seenAt)) {
    for (let [step, open] = [seenAt, symptoms]; step > 0 && open.length > 0; step--) {
      await confirm(session, step, scope, open);
      open = open.filter((symptom) => earliestTrial(known(), symptom, seenAt)?.ruling === "both");
    }
    for (const symptom of symptoms) {
      await recordTrace(session, symptom, scope, seenAt);
      const tried = earliestTrial(known(), symptom, seenAt);
      if (tried?.ruling === "confirmed")
        await lookInto(session, tried, { good: tried.step - 1, bad: tried.step, likely: [] });
    }
  }
}
