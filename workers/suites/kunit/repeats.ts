import type { Observation } from "../../../src/model/observation.js";
import type { Repeats } from "../../../src/plan/kunit/task.js";
import type { Tree } from "../../workspace/tree.js";
import { ALL_SUITES, globForSuite, shuffleIntoBoots } from "./globs.js";
import type { KunitRunner } from "./runner.js";

/** Runs the tip's suites again in the ways that the user asked for. */
export async function runRepeats(runner: KunitRunner, tree: Tree, hunt: Repeats): Promise<Observation[]> {
  const suites = Object.keys(await runner.listing(tree));
  const random = seededRandom(hunt.shuffleSeed ?? 0);
  const rounds = Array.from({ length: hunt.repeat }).flatMap(() => {
    const ways = [
      ...(hunt.isolate ? [suites.map(globForSuite)] : []),
      ...(hunt.shuffleSeed === null ? [] : [shuffleIntoBoots(suites, random)]),
    ];
    return ways.length > 0 ? ways : [[ALL_SUITES]];
  });
  return Promise.all(rounds.map(async (scopes) => (await runner.run(tree, scopes)).observation));
}

/** A linear congruential generator: the same seed gives the same boots on every host. */
export function seededRandom(seed: number): () => number {
  let state = Math.imul(seed, 0x9e3779b1) >>> 0;
  return (): number => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}
