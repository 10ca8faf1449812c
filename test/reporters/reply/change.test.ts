import { expect, it } from "vitest";
import { describeGap, gap } from "../../../src/model/gap.js";
import type { Report } from "../../../src/model/report.js";
import { change } from "../../../src/reporters/reply/change.js";
import { replyBody } from "../../../src/reporters/reply/reply.js";
import { aLine, changedLines } from "../../support/changed-lines.js";
import { aBase, aSeries } from "../../support/mailed-series.js";
import { aFinding, aReport } from "../../support/review-reports.js";

const FILES = {
  "lib/sort.c": [
    aLine(10, ["list", "sort"]),
    aLine(11, ["sort"]),
    aLine(12),
    aLine(13),
    aLine(20),
    aLine(30, [], { function: "sort_r" }),
    aLine(32, [], { function: "sort_r" }),
    aLine(40, [], { function: "sort_init", boot: true }),
    aLine(50, ["heap"], { function: "", passed: false }),
  ],
  "drivers/misc/card.c": [aLine(5, [], { function: "card_probe", estimated: true })],
  "arch/x86/lib/copy.S": { unmeasured: "it is not C" },
  "lib/test_sort.c": { isTest: true, lines: [aLine(1, ["own"]), aLine(2)] },
};
const coverage = [{ path: "lib/sort.c", compiled: true, tests: ["guessed"] }];
const tested = [{ profile: "kunit", counts: { pass: 1, fail: 0, skip: 0 }, reproduce: [] }];

const textOf = (fields: Partial<Report>) => change(aReport({ coverage, ...fields })).join("\n");
const replyTo = (fields: Partial<Report>) =>
  replyBody(aSeries(), aReport(fields), { pageUrl: null, testedBy: null });

it("counts the lines that ran, and says what became of the others", () => {
  expect(textOf({ verdict: "fail", lines: changedLines(FILES) }).split("\n")).toEqual([
    "Change: 1 of 1 file compiled. Tests ran 3 of 10 changed lines.",
    "        Run by: sort, list, heap",
    "        Not run: lib/sort.c:12-13,20, 2 lines in sort_r()",
    "        In no test kernel: 1 line in card_probe()",
    "        Run only at boot: 1 line in sort_init()",
    "        Run only by failing tests: lib/sort.c:50",
    "        Not measured: arch/x86/lib/copy.S (it is not C)",
  ]);
});

it("does not repeat a count that the verdict gives", () => {
  const reason = "Nothing broke, but tests ran only 3 of 10 changed lines.";

  expect(replyTo({ reason, lines: changedLines(FILES) }).match(/3 of 10/g)).toHaveLength(1);
});

it("never says that a line did not run when counters may be missing", () => {
  const text = textOf({ lines: changedLines(FILES, true) });

  expect(text).toContain("Tests ran at least 3 of 10");
  expect(text).toMatch(/Not seen to run: .*card_probe/s);
  expect(text).not.toMatch(/Not run|Run only|no test kernel/);
  expect(textOf({ lines: changedLines({ "lib/sort.c": [aLine(1)] }, true) })).toContain("seen to run 0 of 1");
});

it("names no test for a report without lines", () => {
  expect(textOf({})).toBe("Change: 1 of 1 file compiled.");
});

it("counts after a build error only if tests ran all the same", () => {
  const broken = { findings: [aFinding({ kind: "build-error" })], lines: changedLines(FILES) };

  expect(textOf(broken)).toBe("");
  expect(textOf({ ...broken, profiles: tested })).toMatch(/^Change: Tests ran 3 of 10 changed lines.\n/);
});

it("stays short for a huge change, and counts what it leaves out", () => {
  const tests = Array.from({ length: 70 }, (_, index) => `suite_${index}`);
  const scattered = Array.from({ length: 40 }, (_, index) => aLine(index + 1, index % 2 ? tests : []));
  const files = Array.from({ length: 50 }, (_, index) => [
    [`lib/f${index}.c`, scattered],
    [`lib/f${index}.S`, { unmeasured: `reason ${index % 5}` }],
  ]);

  const lines = change(aReport({ lines: changedLines(Object.fromEntries(files.flat())) }));

  expect(lines.length).toBeLessThan(10);
  expect(lines.filter((line) => line.length > 72)).toEqual([]);
  expect(lines.join("").replace(/ +/g, " ")).toMatch(/and 67 more.*and 920 more lines.*and 30 more files/);
});

it("always says how many suites were left out", () => {
  const gaps = [..."abcdefg"].map((name) => gap("no-time", name));
  gaps.push(gap("out-of-reach", "61 suites", "they cannot reach the change"));

  expect(replyTo({ gaps, notCovered: gaps.map(describeGap) }).replace(/\s+/g, " ")).toMatch(
    /61 suites .* And 2 more\./,
  );
});

it("says that a failure midway is gone at the tip, and reproduces it at its patch", () => {
  const patches = ["1", "2", "3"].map((digit) => ({ commit: digit.repeat(40), subject: digit, changes: [] }));
  const findings = [aFinding({ patch: 1, midway: true, reproduce: ["kunit.py run sort"] })];

  const reply = replyTo({ verdict: "warn", base: aBase(), patches, findings });

  expect(reply.replace(/\s+/g, " ")).toContain(
    "sort.stable fails. The failure is gone by the end of the series, but it would trip git bisect.",
  );
  expect(reply).toContain("git checkout HEAD~2  # patch 1\n    kunit.py run sort");
});
