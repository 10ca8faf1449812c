import { expect, it } from "vitest";
import { mergeChanges } from "../../src/model/outcome.js";
import { renderJunit } from "../../src/reporters/junit.js";
import { anOutcome } from "../support/decided.js";
import { readJunit } from "../support/junit.js";
import { aFinding, aReport } from "../support/review-reports.js";

function outcomeWith(statuses, changes = {}) {
  return {
    ...anOutcome(),
    changes: { ...mergeChanges([]), ...changes },
    results: Object.entries(statuses).map(([name, status]) => ({
      name,
      path: name.split("."),
      status,
      detail: [],
    })),
  };
}

it("fails only what the series broke, and names the patch", () => {
  const patches = ["one", "two"].map((subject) => ({ commit: "a".repeat(40), subject, changes: [] }));
  const findings = [
    aFinding(),
    aFinding({ kind: "splat", name: "merge" }),
    aFinding({ kind: "build-warning", name: "lib/sort.c", location: { file: "lib/sort.c", line: 3 } }),
    aFinding({ name: "sort.new", advisory: true }),
  ];
  const outcome = outcomeWith(
    { "sort.stable": "fail", "sort.old": "fail", "sort.new": "fail", "sort.ok": "pass", "sort.big": "skip" },
    { alreadyFailing: ["sort.old"] },
  );

  const cases = readJunit(renderJunit(aReport({ verdict: "fail", patches, findings }), [outcome]));

  expect(cases.map(({ suite, name, status }) => `${suite} ${name} ${status}`)).toEqual([
    "testedby verdict failure",
    "testedby merge failure",
    "testedby lib/sort.c:3 passed",
    "kunit sort.stable failure",
    "kunit sort.old skipped",
    "kunit sort.new skipped",
    "kunit sort.ok passed",
    "kunit sort.big skipped",
  ]);
  expect(cases[3].text).toBe("sort.stable fails\nPatch 2: two\nExpected a == b");
  expect(cases[4].text).toBe("Fails on the base too");
});

it("writes an inconclusive run as an error, not as a failure or an empty pass", () => {
  const report = aReport({ verdict: "inconclusive", reason: "The base does not build." });

  expect(readJunit(renderJunit(report, []))).toEqual([
    { suite: "testedby", name: "verdict", status: "error", text: "inconclusive: The base does not build." },
  ]);
});

it("keeps markup and stray bytes from a log as text", () => {
  const name = 'a"/><testcase name="b';
  const finding = aFinding({
    name,
    patch: null,
    evidence: ["]]></failure>&x;\u0000\u001b[31m\ud800\uffff😀"],
  });

  const [, only, ...rest] = readJunit(renderJunit(aReport({ verdict: "fail", findings: [finding] }), []));

  expect(rest).toEqual([]);
  expect(only).toMatchObject({ name, text: "sort.stable fails\n]]></failure>&x;\ufffd\ufffd😀" });
});
