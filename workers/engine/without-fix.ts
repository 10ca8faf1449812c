import type { Git } from "../../src/git/git.js";
import { type AppliedPatch, touchedPaths } from "../../src/model/commit.js";
import type { Observation } from "../../src/model/observation.js";
import { newTrouble } from "../../src/verdict/tests/without-fix.js";
import type { Point } from "./series-builds.js";
import type { Session } from "./suite.js";

const BOOTS = 3;
const MAX_GROUPS = 4;

/** For a series with a `Fixes:` tag: runs its tests without the fix, to see whether they notice. */
export async function testWithoutFix({ bench, suite, known, record }: Session): Promise<void> {
  const tip = known().tip.observation;
  const { groups = [], sources = [] } = suite.touchedTests?.(tip) ?? {};
  const point = groups.length > 0 && (await withoutFixes(bench.git, bench.patches, sources));
  if (!point) return;
  await bench.stage("running the tests without the fix", async () => {
    for (const group of groups.slice(0, MAX_GROUPS)) {
      const runs: Observation[] = [];
      while (runs.length < BOOTS && runs.every((run) => newTrouble(tip, run).length > 0)) {
        const observation = await suite.run(point, suite.alone(group));
        if (!observation) return bench.gap("build-failed", "The tests without the fix", "they do not build");
        runs.push(observation);
      }
      for (const observation of runs) record("without-fix", { group, observation });
    }
  });
}

/** The tip, with the code that the fixes change put back. */
async function withoutFixes(git: Git, patches: AppliedPatch[], testSources: string[]): Promise<Point | null> {
  const messages = await git.text([
    "log",
    "-z",
    "--no-walk=unsorted",
    "--format=%B",
    ...patches.map(({ commit }) => commit),
  ]);
  const isFix = messages.split("\0").map((message) => /^Fixes:\s/im.test(message));
  const paths = touchedPaths(patches.filter((_, index) => isFix[index])).filter(
    (path) => /\.(c|h|S|rs)$/.test(path) && !testSources.includes(path),
  );
  return paths.length > 0 ? { step: patches.length, restore: { paths, from: isFix.indexOf(true) } } : null;
}
