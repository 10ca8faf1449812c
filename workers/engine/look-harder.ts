import { OutOfTime } from "../sandbox/limits.js";
import { testMidway } from "./midway.js";
import { repeatCovering } from "./repeat.js";
import type { Session } from "./suite.js";
import { testWithoutChanges } from "./without-changes.js";

/** The most for all of a job's repeats, and for each of its other ways to look. */
const SECONDS = { repeats: 120, others: 300 };
/** Of the time that is left, for each way. The rest is for confirming, and for further kernels. */
const BUDGET_SHARE = 0.2;

/**
 * What follows once a job has run all its suites, and confirmed what they showed. Running out of time here leaves the
 * verdict standing.
 */
export async function lookHarder(sessions: (Session | null)[]): Promise<void> {
  const all = sessions.filter((session) => session !== null);
  for (const [index, session] of all.entries()) {
    const { bench, suite } = session;
    const share = (most: number): number =>
      Math.min(most, bench.budget.remaining() * BUDGET_SHARE) / (all.length - index);
    const isWorthIt = (): boolean => suite.together !== undefined && bench.failing.size === 0;
    try {
      if (isWorthIt()) {
        await repeatCovering(session, (share(SECONDS.repeats) * (all.length - index)) / all.length);
        await session.investigate();
      }
      if (isWorthIt()) await testMidway(session, share(SECONDS.others));
      await testWithoutChanges(session, share(SECONDS.others));
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
      return bench.gap("no-time", "The rest of the runs of the tests that cover the change");
    }
  }
}
