import { isDeepStrictEqual } from "node:util";
import type { Observation } from "../../src/model/observation.js";
import type { Tree } from "../workspace/tree.js";
import { globForSuite, globsForSuites, spreadOverBoots } from "./globs.js";
import type { KunitRunner } from "./runner.js";
import { mergeRuns, type SuiteRun, type TimedCase } from "./suite-run.js";

/** Less is lost again to the further boots. */
const LEAST_GAIN_SECONDS = 0.5;

export type SpreadRunner = Pick<KunitRunner, "parallel" | "listing" | "run" | "runCases">;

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
  const slowest = base && runner.parallel > 1 ? caseWorthItsOwnBoot(base) : null;
  const listing = await runner.listing(tree);
  if (!base || !slowest || keptWhole.includes(slowest.suite) || !isDeepStrictEqual(listing, base.listing))
    return runner.run(tree, spreadOverBoots(base?.secondsBySuite ?? {}, runner.parallel));

  const { suite, name } = slowest;
  const allBut = (left: string, all: string[]): string[] =>
    globsForSuites(
      all.filter((one) => one !== left),
      all,
    );
  const [first, others, ...rest] = await Promise.all([
    runner.runCases(tree, suite, globForSuite(name)),
    runner.run(tree, allBut(suite, Object.keys(listing))),
    ...allBut(name, listing[suite] ?? []).map((glob) => runner.runCases(tree, suite, glob)),
  ]);
  const parts = mergeRuns([first, ...rest]);
  const isAsOnBase =
    parts.observation.incidents.every(({ kind, group }) => kind === "splat" && group === null) &&
    isDeepStrictEqual(statusesIn(parts.observation, suite), statusesIn(base.observation, suite));
  return mergeRuns([others, isAsOnBase ? parts : await runner.run(tree, [globForSuite(suite)])]);
}

function caseWorthItsOwnBoot({ slowestCase, secondsBySuite, observation }: SuiteRun): TimedCase | null {
  if (!slowestCase || observation.incidents.some(({ group }) => group === slowestCase.suite)) return null;
  const total = Object.values(secondsBySuite).reduce((sum, seconds) => sum + seconds, 0);
  const gain = (secondsBySuite[slowestCase.suite] ?? 0) - Math.max(slowestCase.seconds, total / 2);
  return gain >= LEAST_GAIN_SECONDS ? slowestCase : null;
}

function statusesIn({ results }: Observation, suite: string): string[] {
  return results
    .filter(({ path }) => path[0] === suite)
    .map(({ name, status }) => `${name} ${status}`)
    .sort();
}
