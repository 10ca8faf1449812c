import { expect, it } from "vitest";
import type { TestStatus } from "../../../src/model/test-result.js";
import { matchesGlob } from "../../../workers/kunit/globs.js";
import { runSpread, type SpreadRunner } from "../../../workers/kunit/spread.js";
import { mergeRuns, type SuiteRun } from "../../../workers/kunit/suite-run.js";
import type { Tree } from "../../../workers/workspace/tree.js";
import { aRun, aSplat } from "../../support/observations.js";

const LISTING = { list: ["add"], slow: ["first", "large", "last"], sort: ["sort"] };
const NAMES = ["list.add", "slow.first", "slow.large", "slow.last", "sort.sort"];
const SLOW = ["slow.first", "slow.large", "slow.last"];

/** A test's status, given the tests of its boot. */
type Kernel = (test: string, boot: string[]) => TestStatus;

function aBoot(tests: string[], kernel: Kernel = () => "pass"): SuiteRun {
  const observation = aRun(Object.fromEntries(tests.map((test) => [test, kernel(test, tests)])));
  return { observation, listing: LISTING, secondsBySuite: {}, secondsByCase: {}, log: "" };
}

const BASE: SuiteRun = {
  ...aBoot(NAMES),
  secondsBySuite: { list: 0.5, slow: 6, sort: 0.5 },
  secondsByCase: { slow: { first: 0.1, large: 3, last: 2.9 } },
};

async function spread({ base = BASE, keptWhole = [] as string[], parallel = 2 }, kernel?: Kernel) {
  const boots: string[][] = [];
  const boot = (glob: string) => {
    const tests = NAMES.filter((name) => matchesGlob(glob, name));
    boots.push(tests);
    return aBoot(tests, kernel);
  };
  const runner: SpreadRunner = {
    parallel,
    listing: async () => LISTING,
    run: async (_tree, scopes) => mergeRuns(scopes.map((scope) => boot(`${scope}.*`))),
    runCases: async (_tree, suite, glob) => boot(`${suite}.${glob}`),
  };
  const { observation } = await runSpread(runner, {} as Tree, base, keptWhole);
  expect(observation.results.map(({ name }) => name).sort()).toEqual(NAMES);
  return {
    boots,
    failed: observation.results.filter(({ status }) => status !== "pass").map(({ name }) => name),
  };
}

it("splits a suite that outlasts all others, and starts the longest boots first", async () => {
  const { boots } = await spread({});

  expect(boots).toEqual([["slow.large"], ["slow.last"], ["list.add"], ["sort.sort"], ["slow.first"]]);
});

it.each([
  ["the series bears on it", { keptWhole: ["slow"] }],
  ["there is one core", { parallel: 1 }],
  ["the other suites fill the other core", { base: { ...BASE, secondsBySuite: { list: 6, slow: 6 } } }],
  ["the series changes the tests", { base: { ...BASE, listing: { slow: LISTING.slow } } }],
  ["it warns on the base", { base: { ...BASE, observation: aRun({}, aSplat("slow.last", "helper")) } }],
])("keeps the suite in one boot when %s", async (_why, options) => {
  const { boots } = await spread(options);

  expect(boots.filter((tests) => tests.includes("slow.large"))).toEqual([expect.arrayContaining(SLOW)]);
});

it("reports no failure that comes only of splitting a suite", async () => {
  const needsLarge: Kernel = (test, boot) =>
    test === "slow.last" && !boot.includes("slow.large") ? "fail" : "pass";

  expect((await spread({}, needsLarge)).failed).toEqual([]);
});

it("reports a failure in a split suite from a run of the whole", async () => {
  const { boots, failed } = await spread({}, (test) => (test === "slow.first" ? "fail" : "pass"));

  expect(failed).toEqual(["slow.first"]);
  expect(boots.at(-1)).toEqual(SLOW);
});
