import type { Git } from "../../src/git/git.js";
import { type AppliedPatch, touchedPaths } from "../../src/model/commit.js";
import type { Observation } from "../../src/model/observation.js";
import { newTrouble, WITHOUT } from "../../src/verdict/tests/without-fix.js";
import { now } from "../workspace/budget.js";
import type { Session } from "./suite.js";

const BOOTS = 3;
const MAX_GROUPS = 4;

/**
 * Runs the new and changed tests without the code that the series' fixes change, to see whether they notice. With no
 * `Fixes:` tag they run without all its other code. No group starts after `seconds`.
 */
export async function testWithoutChanges(
  { bench, suite, known, record }: Session,
  seconds: number,
): Promise<void> {
  const tip = known().tip.observation;
  const { groups = [], sources = [] } = suite.touchedTests?.(tip) ?? {};
  if (groups.length === 0) return;
  const isFix = await whichAreFixes(bench.git, bench.patches);
  const codeOf = (patches: AppliedPatch[]): string[] =>
    touchedPaths(patches).filter((path) => /\.(c|h|S|rs)$/.test(path) && !sources.includes(path));
  const fixed = codeOf(bench.patches.filter((_, index) => isFix[index]));
  const [purpose, paths, from] =
    fixed.length > 0
      ? (["without-fix", fixed, isFix.indexOf(true)] as const)
      : (["without-changes", codeOf(bench.patches), 0] as const);
  // A sanitizer may be all that notices a bug, but it would only repeat the rest.
  if (paths.length === 0 || (purpose === "without-changes" && !suite.together)) return;

  const point = { step: bench.tipStep, restore: { paths, from, keepTests: true } };
  const deadline = now() + seconds;
  const subject = `The tests without ${WITHOUT[purpose]}`;
  await bench.stage(`running the tests without ${WITHOUT[purpose]}`, async () => {
    for (const group of groups.slice(0, MAX_GROUPS)) {
      if (now() > deadline) return bench.gap("no-time", `Without ${WITHOUT[purpose]}, ${group}`);
      const runs: Observation[] = [];
      while (runs.length < BOOTS && runs.every((run) => newTrouble(tip, run).length > 0)) {
        const observation = await suite.run(point, suite.alone(group));
        if (!observation) return bench.gap("build-failed", subject, "they do not build");
        runs.push(observation);
      }
      for (const observation of runs) record(purpose, { group, observation });
    }
  });
}

async function whichAreFixes(git: Git, patches: AppliedPatch[]): Promise<boolean[]> {
  const commits = patches.map(({ commit }) => commit);
  const messages = await git.text(["log", "-z", "--no-walk=unsorted", "--format=%B", ...commits]);
  return messages.split("\0").map((message) => /^Fixes:\s/im.test(message));
}
