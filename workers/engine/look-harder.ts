import { OutOfTime } from "../sandbox/limits.js";
import { now } from "../workspace/budget.js";
import type { Workbench } from "../workspace/workbench.js";
import { testMidway } from "./midway.js";
import { repeatCovering } from "./repeat.js";
import type { Session } from "./suite.js";
import { testWithoutChanges } from "./without-changes.js";

/** The most for all of a job's repeats, and for each of its other ways to look. */
const SECONDS = { repeats: 150, others: 300 };
/** Of the time that is left, for each way. The rest is for confirming, and for further kernels. */
const BUDGET_SHARE = 0.2;

/**
 * What follows once a job has run all its suites, and confirmed what they showed. Running out of time here leaves the
 * verdict standing.
 */
export async function lookHarder(bench: Workbench, sessions: (Session | null)[]): Promise<void> {
  const all = sessions.filter((session) => session !== null);
  /** Gives each suite in turn the seconds that those before it have left. */
  async function inTurn(
    most: number,
    look: (session: Session, seconds: number) => Promise<void>,
  ): Promise<void> {
    const deadline = now() + Math.min(most, bench.budget.remaining() * BUDGET_SHARE);
    for (const session of all) await look(session, deadline - now());
  }
  const isWorthIt = ({ suite }: Session): boolean => suite.together !== undefined && bench.failing.size === 0;
  const repeated = new Set<string>();
  try {
    await inTurn(SECONDS.repeats, async (session, seconds) => {
      if (!isWorthIt(session)) return;
      await repeatCovering(session, seconds, repeated);
      await session.investigate();
    });
    await inTurn(SECONDS.others, async (session, seconds) => {
      if (isWorthIt(session)) await testMidway(session, seconds);
    });
    await inTurn(SECONDS.others, testWithoutChanges);
  } catch (error) {
    if (!(error instanceof OutOfTime)) throw error;
    bench.gap("no-time", "The rest of the runs of the tests that cover the change");
  }
}
