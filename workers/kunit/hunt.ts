import type { Hunt } from "../../src/model/jobs/kunit.js";
import type { Observation } from "../../src/model/observation.js";
import type { Outcome } from "../../src/model/outcome.js";
import { plural } from "../../src/model/text.js";
import type { Tree } from "../workspace/tree.js";
import { ALL_SUITES, globForSuite, shuffleIntoBoots } from "./globs.js";
import type { KunitRunner } from "./runner.js";

/** Runs the tip's suites again in the ways that the user asked for. */
export async function runHunt(runner: KunitRunner, tree: Tree, hunt: Hunt): Promise<Observation[]> {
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

/** Notes the tests whose result followed the grouping. One that does so on the base as well is flaky. */
export function noteUnsteadyTests(
  outcome: Outcome,
  base: Observation,
  runs: Observation[],
  hunt: Hunt,
): void {
  const seed = hunt.shuffleSeed === null ? "" : `, shuffled from the seed ${hunt.shuffleSeed}`;
  outcome.notes.push(`Every suite ran ${plural(runs.length, "time")}${seed}.`);
  const scopes = new Map<string, { pass: Set<string>; fail: Set<string> }>();
  for (const run of runs) {
    for (const { name, path, status } of run.results) {
      if (!scopes.has(name)) scopes.set(name, { pass: new Set(), fail: new Set() });
      if (status !== "skip") scopes.get(name)?.[status].add(run.scopes[path[0] ?? ""] ?? ALL_SUITES);
    }
  }
  const { changes } = outcome;
  for (const [name, { pass, fail }] of scopes) {
    if (pass.size === 0 || fail.size === 0) continue;
    if ([...fail].every((scope) => !pass.has(scope))) {
      outcome.notes.push(
        `${name} failed with the filter '${[...fail][0]}' and passed with '${[...pass][0]}': it may depend on order.`,
      );
    }
    const passedOnBase = base.results.some((result) => result.name === name && result.status === "pass");
    if (!passedOnBase || !changes.alreadyFailing.includes(name)) continue;
    changes.flaky.push(name);
    changes.alreadyFailing = changes.alreadyFailing.filter((one) => one !== name);
  }
}

/** A linear congruential generator: the same seed gives the same boots on every host. */
export function seededRandom(seed: number): () => number {
  let state = Math.imul(seed, 0x9e3779b1) >>> 0;
  return (): number => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}
