import { between } from "../../src/model/commit.js";
import { Fact } from "../../src/model/evidence.js";
import { judge } from "../../src/verdict/judge.js";
import type { Suite } from "../../workers/engine/suite.js";
import { testSeries } from "../../workers/engine/test.js";

/** Patches that each change one file. */
export function patchesTo(...paths: string[]) {
  return paths.map((path) => ({ commit: "", subject: "", changes: [{ path, status: "modified" as const }] }));
}

export const EIGHT_PATCHES = patchesTo(...between(0, 8).map((patch) => `${patch}.c`));

export function judged(facts: Fact[], patches = EIGHT_PATCHES) {
  return judge({ id: "job", task: { profile: "kunit" }, subject: { patches } }, { facts, artifacts: [] });
}

/** Runs the engine on a suite that boots nothing, and gives the facts as they would be stored. */
export async function factsFrom(
  suite: Partial<Suite>,
  { patches = EIGHT_PATCHES, known = [] as Fact[], listing = {}, failing = new Set() } = {},
) {
  const facts = [...known];
  const bench = {
    facts,
    patches,
    failing,
    tipStep: patches.length,
    budget: { remaining: () => 3600 },
    record: (fact) => facts.push(Fact.parse(JSON.parse(JSON.stringify(fact)))),
    recordSource: async () => {},
    stage: (_stage, work) => work(),
  };
  await testSeries(bench, {
    parallel: 2,
    list: () => ({ suite: "tests", format: "kunit", target: null, listed: {}, quarantined: [], ...listing }),
    alone: (group) => group ?? "-",
    reproduce: (scope) => [scope],
    ...suite,
  });
  return facts;
}
