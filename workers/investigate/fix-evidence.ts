import type { Git } from "../../src/git/git.js";
import type { AppliedPatch } from "../../src/model/commit.js";
import type { Observation } from "../../src/model/observation.js";
import { describeWithoutFix, newTrouble } from "../../src/verdict/fix-evidence.js";
import type { Case } from "./investigate.js";
import type { Point } from "./rig.js";

const BOOTS = 3;
const MOST_GROUPS = 4;

/** The tests that the series adds or changes. */
export interface TouchedTests {
  groups: string[];
  sources: string[];
}

/** For a series with a `Fixes:` tag: runs its tests without the fix, and notes whether they notice. */
export async function testWithoutFix(
  subject: Case,
  git: Git,
  tip: Observation,
  tests: TouchedTests,
): Promise<void> {
  const { rig, outcome } = subject;
  const point = tests.groups.length > 0 && (await withoutFixes(git, subject.patches, tests.sources));
  if (!point) return;
  await subject.stage("running the tests without the fix", async () => {
    for (const group of tests.groups.slice(0, MOST_GROUPS)) {
      const runs: Observation[] = [];
      while (runs.length < BOOTS && runs.every((run) => newTrouble(tip, run).length > 0)) {
        const observation = await rig.observe(point, rig.alone(group));
        if (!observation)
          return void outcome.notes.push(
            "Without the fix the tests do not build, so they could not be tried there.",
          );
        runs.push(observation);
      }
      outcome.notes.push(describeWithoutFix(group, tip, runs));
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
  const paths = patches
    .filter((_, index) => isFix[index])
    .flatMap(({ changes }) => changes.map(({ path }) => path))
    .filter((path) => /\.(c|h|S|rs)$/.test(path) && !testSources.includes(path));
  return paths.length > 0 ? { step: patches.length, restore: { paths, from: isFix.indexOf(true) } } : null;
}
