import { expect, it } from "vitest";
import { decide } from "../../src/verdict/decide.js";
import { aMeasuredFile, anAppliedRun, anOutcome } from "../support/decided.js";

const SORT = { path: "lib/sort.c", kind: "kernel", statements: [] };
const COMPILED = [{ path: "lib/sort.c", compiled: true, tests: ["sort"] }];
const statements = (...lines: number[]) => lines.map((line) => ({ line, function: "probe" }));

function ruling(changed, ...kernels) {
  const outcomes = kernels.map((file) => anOutcome({ coverage: COMPILED, measured: [file] }));
  const { verdict, reason } = decide(anAppliedRun(undefined, { changed }), outcomes);
  return `${verdict}: ${reason}`;
}

it("passes at half of the lines, and not below", () => {
  expect(ruling([SORT], aMeasuredFile(["sort"], []))).toBe(
    "pass: Nothing broke, and tests ran 1 of 2 changed lines.",
  );
  expect(ruling([SORT], aMeasuredFile(["sort"], [], []))).toBe(
    "built: Nothing broke, but tests ran only 1 of 3 changed lines.",
  );
});

it("adds up what the tests of several kernels ran", () => {
  expect(ruling([SORT], aMeasuredFile(["sort"], [], []), aMeasuredFile([], ["mm:sort"], []))).toContain(
    "2 of 3",
  );
});

it("counts the code that no test kernel has as not run", () => {
  const driver = { path: "drivers/card.c", kind: "kernel", statements: statements(5, 6) };
  const guarded = { ...SORT, statements: statements(1, 8, 9) };

  expect(ruling([SORT, driver], aMeasuredFile(["sort"]))).toMatch(/^built.* 1 of 3/);
  expect(ruling([guarded], aMeasuredFile(["sort"]))).toMatch(/^built.* 1 of 3/);
  expect(ruling([guarded], { ...aMeasuredFile(["sort"]), known: [1, 8, 9] })).toMatch(/^pass.* 1 of 1/);
});

it("does not pass where lines could not be measured", () => {
  const assembly = { path: "arch/x86/lib/copy.S", kind: "other", statements: [] };
  const without = { ...aMeasuredFile(), unmeasured: "the kernel is built with clang" };
  const changed = [{ ...SORT, statements: statements(1) }];

  expect(ruling([SORT, assembly], aMeasuredFile(["sort"]))).toBe(
    "built: Nothing broke, but the lines of arch/x86/lib/copy.S could not be measured.",
  );
  expect(ruling(changed, without)).toBe(
    "built: Nothing broke, but the lines of lib/sort.c could not be measured.",
  );
  expect(ruling(changed, without, aMeasuredFile(["sort"]))).toMatch(/^pass/);
});

it("says no more than it knows when counters were lost", () => {
  expect(ruling([SORT], { ...aMeasuredFile([]), atLeast: true })).toBe(
    "built: Nothing broke, but tests are known to have run 0 of 1 changed line.",
  );
});

it.each([
  ["pass", [["net:a.sh"], ["net:b.sh"]]],
  ["built", [["net:a.sh"], []]],
])("says %s for changed tests of which these passed: %j", (verdict, tests) => {
  const paths = ["a.sh", "b.sh"].map((name) => `tools/testing/selftests/net/${name}`);
  const changed = paths.map((path) => ({ path, kind: "test" as const, statements: [] }));
  const coverage = paths.map((path, index) => ({ path, compiled: true, tests: tests[index] }));
  const run = anAppliedRun(undefined, { changed, changedTests: paths });

  expect(decide(run, [anOutcome({ coverage: [...COMPILED, ...coverage] })]).verdict).toBe(verdict);
});
