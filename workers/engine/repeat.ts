import { endsBoot, mergeObservations, type Observation } from "../../src/model/observation.js";
import { listSome } from "../../src/model/text.js";
import { COVERING_ROUNDS } from "../../src/verdict/tests/repeats.js";
import { now } from "../workspace/budget.js";
import { coveringGroups, quickestOf } from "./covering.js";
import type { Point } from "./series-builds.js";
import { sideBySide } from "./side-by-side.js";
import type { Session, Suite } from "./suite.js";

/** In each round, for tests that run no changed line which quicker ones do not. */
const SPARE_SECONDS = 0.5;
/** Tests that could not have so many rounds are not repeated at all. */
const LEAST_ROUNDS = 4;

/**
 * Runs the tests that cover the change in further boots of the tip, for up to `seconds`. `repeated` holds the
 * changed lines that the job's earlier suites have seen to.
 */
export async function repeatCovering(
  session: Session,
  seconds: number,
  repeated: Set<string>,
): Promise<void> {
  const { bench, suite, record } = session;
  const covering = coveringGroups(session).filter(
    ({ covers, isChanged, lines }) =>
      isChanged || (covers && (lines.length === 0 || lines.some((line) => !repeated.has(line)))),
  );
  const forRounds = (rounds: number): string[] =>
    quickestOf(covering, { most: (seconds * suite.parallel) / rounds, spare: SPARE_SECONDS }).map(
      ({ group }) => group,
    );
  const groups = [COVERING_ROUNDS, LEAST_ROUNDS].map(forRounds).find((some) => some.length > 0);
  if (!groups) {
    const slow = covering.map(({ group }) => group);
    if (slow.length > 0) bench.gap("no-time", `Repeats of ${listSome(slow, 2)}`);
    return;
  }

  for (const { group, lines } of covering)
    if (groups.includes(group)) for (const line of lines) repeated.add(line);
  const deadline = now() + seconds;
  let left = COVERING_ROUNDS;
  await bench.stage("repeating the tests that cover the change", () =>
    sideBySide(suite.parallel, async () => {
      while (left-- > 0 && now() < deadline) {
        const observation = await runGroups(suite, { step: bench.tipStep }, groups);
        if (observation) record("covering", { observation });
        // A hang takes long, and one is enough to look into.
        if (!observation || observation.incidents.some(endsBoot)) left = 0;
      }
    }),
  );
}

/** Each group once, in as few boots as the suite can. */
export async function runGroups(suite: Suite, point: Point, groups: string[]): Promise<Observation | null> {
  const runs: Observation[] = [];
  for (const scope of suite.together?.(groups) ?? groups.map(suite.alone)) {
    const observation = await suite.run(point, scope, "paired");
    if (!observation) return null;
    runs.push(observation);
  }
  return mergeObservations(runs);
}
