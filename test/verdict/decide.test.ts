import { describe, expect, it } from "vitest";
import { failsSeries } from "../../src/model/finding.js";
import { mergeChanges, type Outcome } from "../../src/model/outcome.js";
import { decide } from "../../src/verdict/decide.js";
import { aMeasuredFile, anAppliedRun, anOutcome } from "../support/decided.js";
import { aBase } from "../support/mailed-series.js";
import { aFinding } from "../support/review-reports.js";

const TESTED = [{ path: "lib/sort.c", compiled: true, tests: ["sort"] }];
const OUT_OF_TIME = { cause: "time", reason: "the time budget ran out" } as const;
const WARNING = aFinding({ kind: "build-warning", name: "lib/sort.c", patch: 1 });
const ERROR = aFinding({ kind: "build-error", name: "lib/sort.c" });

const reportOn = (fields: Partial<Outcome>, run = anAppliedRun()) =>
  decide(run, [anOutcome({ coverage: TESTED, measured: [aMeasuredFile(["sort"])], ...fields })]);

it.each<[string, string, Partial<Outcome>]>([
  ["fail", "a failure, even when time ran out", { findings: [aFinding()], inconclusive: OUT_OF_TIME }],
  ["inconclusive", "a warning when time ran out", { findings: [WARNING], inconclusive: OUT_OF_TIME }],
  ["warn", "a warning", { findings: [WARNING] }],
  ["warn", "a failure that may be the bot's", { findings: [aFinding({ advisory: true })] }],
  ["warn", "a removed test", { changes: { ...mergeChanges([]), removed: ["sort.stable"] } }],
  ["warn", "a newly skipped test", { changes: { ...mergeChanges([]), newlySkipped: ["sort.stable"] } }],
  ["warn", "code that nothing compiled", { coverage: [] }],
  [
    "pass",
    "old and flaky failures",
    { changes: { ...mergeChanges([]), alreadyFailing: ["a.a"], flaky: ["a.b"] } },
  ],
  ["built", "code that no test runs, although a suite is named for it", { measured: [aMeasuredFile([])] }],
  ["warn", "a failure that a later patch fixes", { findings: [aFinding({ midway: true })] }],
])("says %s for %s", (verdict, _what, fields) => {
  expect(reportOn(fields).verdict).toBe(verdict);
});

it("warns of a failure that could not be confirmed, with its counts, in whichever test it is", () => {
  const counts = "seen once, then in 2 of 60 boots with the series, 0 of 60 without";
  const suspects = [{ ...aFinding({ name: "a.a" }), counts }];
  const findings = [aFinding({ kind: "check", check: "checkpatch" })];

  for (const more of [{}, { findings }]) {
    expect(
      reportOn({ changes: { ...mergeChanges([]), unconfirmed: ["a.a"] }, suspects, ...more }),
    ).toMatchObject({
      verdict: "warn",
      reason: `A failure in a.a could be neither blamed on the series nor excused (${counts}).`,
    });
  }
});

describe("on a base other than the one that the series needs", () => {
  const run = anAppliedRun(aBase({ missing: ["base-commit 1234abcd"] }));

  it.each<[string, Partial<Outcome>]>([
    ["a build error", { findings: [ERROR] }],
    ["a test failure", { findings: [aFinding()] }],
    ["a crash", { findings: [aFinding({ kind: "crash" })] }],
    ["a warning", { findings: [WARNING] }],
    ["a test that now skips", { changes: { ...mergeChanges([]), newlySkipped: ["sort.stable"] } }],
  ])("%s is not blamed", (_what, fields) => {
    const { verdict, reason, findings } = reportOn(fields, run);

    expect([verdict, findings.some(failsSeries)]).toEqual(["inconclusive", false]);
    expect(reason).toContain("it needs base-commit 1234abcd");
  });

  it("a series can still pass, or be warned of its style", () => {
    const style = { findings: [aFinding({ kind: "check", check: "checkpatch" })] };

    expect([reportOn({}, run).verdict, reportOn(style, run).verdict]).toEqual(["pass", "warn"]);
  });
});

it("lists once what two profiles found, failures first and the earliest patch first", () => {
  const { findings, reason } = decide(anAppliedRun(), [
    anOutcome({ findings: [WARNING, aFinding({ patch: 3 }), ERROR] }),
    anOutcome({ findings: [{ ...ERROR, profiles: ["compile"] }] }),
  ]);

  expect(findings).toMatchObject([{ patch: 2, profiles: ["kunit", "compile"] }, { patch: 3 }, WARNING]);
  expect(reason).toBe("Patch 2/3 breaks the build (lib/sort.c), and there is 1 more finding.");
});

describe("warnings in different words", () => {
  const location = { file: "lib/sort.c", line: 7 };
  const gcc = { ...WARNING, location, profiles: ["gcc"], summary: "'n' is used uninitialized" };
  const clang = { ...gcc, profiles: ["clang"], summary: "variable 'n' is uninitialized when used here" };

  it("are one finding when two profiles print them for one line and patch", () => {
    expect(reportOn({ findings: [gcc, clang] }).findings).toEqual([{ ...gcc, profiles: ["gcc", "clang"] }]);
  });

  it.each([
    ["of one profile", { profiles: ["gcc"] }],
    ["on two lines", { location: { ...location, line: 8 } }],
    ["in two files", { location: { ...location, file: "lib/heap.c" } }],
    ["of two patches", { patch: 2 }],
  ])("stay two findings when they are %s", (_how, fields) => {
    expect(reportOn({ findings: [gcc, { ...clang, ...fields }] }).findings).toHaveLength(2);
  });

  it("stay two findings when one profile prints both and another only one", () => {
    const { findings } = reportOn({ findings: [gcc, clang, { ...gcc, profiles: ["clang"] }] });

    expect(findings.map(({ profiles }) => profiles)).toEqual([["gcc", "clang"], ["clang"]]);
  });
});

describe("against the version before", () => {
  const earlier = { version: 2, report: reportOn({ findings: [aFinding(), WARNING] }) };
  const since = (fields: Partial<Outcome>) =>
    decide(
      anAppliedRun(),
      [anOutcome({ coverage: TESTED, measured: [aMeasuredFile(["sort"])], ...fields })],
      earlier,
    ).sinceVersion;

  it("tells what is fixed and what is new, whichever patch now holds a finding", () => {
    expect(since({ findings: [{ ...WARNING, patch: 3 }, aFinding({ name: "sort.empty" })] })).toEqual({
      version: 2,
      fixed: ["sort.stable (test-failure)"],
      new: ["sort.empty (test-failure)"],
    });
  });

  it("calls no test fixed that failed again without being blamed", () => {
    const changes = { ...mergeChanges([]), unconfirmed: ["sort.stable"] };

    expect(since({ findings: [WARNING], changes })?.fixed).toEqual([]);
  });

  it("calls no test fixed in a kernel that does not build", () => {
    expect(since({ findings: [ERROR], builds: ["built", "broken", "broken"] })?.fixed).toEqual([]);
  });
});
