import { isDeepStrictEqual } from "node:util";
import type { Observation } from "../../src/model/observation.js";
import type { Tree } from "../workspace/tree.js";
import { globForSuite, globsForSuites, matchesGlob, spreadOverBoots } from "./globs.js";
import type { KunitRunner } from "./runner.js";
import { mergeRuns, type SuiteRun } from "./suite-run.js";

/** Less is lost again to the further boots. */
const LEAST_GAIN_SECONDS = 0.5;

export type SpreadRunner = Pick<KunitRunner, "parallel" | "listing" | "run" | "runCases">;

type Times = Record<string, number>;

interface Split {
  suite: string;
  /** The longest first. The glob of a part is for the suite's cases, and any other is for suites. */
  boots: { glob: string; isPart: boolean }[];
}

/**
 * Runs every suite, spread over the cores by the base's times. A suite that outlasts all the others together is
 * split around its slowest case, unless it is among `keptWhole`. Cases may depend on their order, so the parts
 * count only if they did exactly as on the base.
 */
export async function runSpread(
  runner: SpreadRunner,
  tree: Tree,
  base: SuiteRun | null,
  keptWhole: string[],
): Promise<SuiteRun> {
  const split = base && runner.parallel > 1 ? planSplit(base) : null;
  const listing = await runner.listing(tree);
  if (!base || !split || keptWhole.includes(split.suite) || !isDeepStrictEqual(listing, base.listing))
    return runner.run(tree, spreadOverBoots(base?.secondsBySuite ?? {}, runner.parallel));

  const { suite, boots } = split;
  const runs = await Promise.all(
    boots.map(({ glob, isPart }) => (isPart ? runner.runCases(tree, suite, glob) : runner.run(tree, [glob]))),
  );
  const parts = mergeRuns(runs.filter((_, index) => boots[index]?.isPart));
  const isAsOnBase =
    parts.observation.incidents.every(({ kind, group }) => kind === "splat" && group === null) &&
    isDeepStrictEqual(statusesIn(parts.observation, suite), statusesIn(base.observation, suite));
  return mergeRuns([
    ...runs.filter((_, index) => !boots[index]?.isPart),
    isAsOnBase ? parts : await runner.run(tree, [globForSuite(suite)]),
  ]);
}

function planSplit({ secondsBySuite, secondsByCase, listing, observation }: SuiteRun): Split | null {
  const [suite, suiteSeconds] = slowestOf(secondsBySuite);
  const cases = secondsByCase[suite] ?? {};
  const [slowestCase, caseSeconds] = slowestOf(cases);
  const gain = suiteSeconds - Math.max(caseSeconds, secondsOf("*", secondsBySuite) / 2);
  const isTroubled = observation.incidents.some(({ group }) => group === suite);
  if (caseSeconds === 0 || gain < LEAST_GAIN_SECONDS || isTroubled) return null;

  const parts = [globForSuite(slowestCase), ...globsWithout(slowestCase, listing[suite] ?? [])];
  const boots = [
    ...parts.map((glob) => ({ glob, isPart: true, seconds: secondsOf(glob, cases) })),
    ...globsWithout(suite, Object.keys(listing)).map((glob) => ({
      glob,
      isPart: false,
      seconds: secondsOf(glob, secondsBySuite),
    })),
  ];
  return { suite, boots: boots.sort((a, b) => b.seconds - a.seconds) };
}

function slowestOf(times: Times): [name: string, seconds: number] {
  return Object.entries(times).sort((a, b) => b[1] - a[1])[0] ?? ["", 0];
}

function secondsOf(glob: string, times: Times): number {
  return Object.entries(times).reduce(
    (sum, [name, seconds]) => sum + (matchesGlob(glob, name) ? seconds : 0),
    0,
  );
}

function globsWithout(left: string, all: string[]): string[] {
  const wanted = all.filter((name) => name !== left);
  return globsForSuites(wanted, all);
}

function statusesIn({ results }: Observation, suite: string): string[] {
  return results
    .filter(({ path }) => path[0] === suite)
    .map(({ name, status }) => `${name} ${status}`)
    .sort();
}
