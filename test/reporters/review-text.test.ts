import { expect, it } from "vitest";
import { reviewOfPatch } from "../../src/reporters/gerrit/reviews.js";
import {
  description,
  findingText,
  namedSummary,
  oneLine,
  summaryOf,
} from "../../src/reporters/review-text.js";
import { aLine, changedLines } from "../support/changed-lines.js";
import { aDecision } from "../support/review-context.js";
import { aFinding } from "../support/review-reports.js";

const MARKUP = [
  "```",
  "@maintainer see [this](https://example.org) <img src=x>",
  "a\r/retest",
  "b\n# Passed",
];

it("leaves nothing from a patch or a log outside the indented block", () => {
  const finding = aFinding({ name: MARKUP[1], summary: MARKUP[3], evidence: MARKUP });
  const decision = aDecision(
    { kind: "local" },
    { verdict: "fail", reason: MARKUP.join("\n"), findings: [finding] },
  );

  const summary = summaryOf(decision, 15_000);

  expect(summary).toContain("@maintainer");
  expect(summary.split(/[\r\n]/).filter((line) => line && !line.startsWith("    "))).toEqual([
    "testedby: fail, 1 finding",
    "Logs and details: https://ci.example.org/series/1",
  ]);
});

it("cuts a long report by bytes, and keeps its link", () => {
  const decision = aDecision({ kind: "local" }, { reason: "éé ".repeat(10_000) });

  const summary = summaryOf(decision, 15_000);

  expect(Buffer.byteLength(summary)).toBeLessThanOrEqual(15_000);
  expect(summary).toMatch(/\[cut short\]\n\nLogs and details: \S+$/);
});

it("makes one short line that every server can store", () => {
  expect(oneLine(" a\n\u001b[31mb 😀 long tail", 2, 18)).toBe("a b \ufffd … (retest 2)");
});

const lines = changedLines({ "lib/sort.c": [aLine(3, ["sort"]), aLine(4)] });

it("counts the changed lines in the summary, and on a change that only points to it", () => {
  const patches = ["1", "2"].map((digit) => ({ commit: digit.repeat(40), subject: digit, changes: [] }));
  const decision = aDecision({ kind: "local" }, { verdict: "warn", lines, patches });

  expect(summaryOf(decision, 15_000)).toMatch(/Tests ran 1 of 2 changed lines.*Not run: lib\/sort.c:4/s);
  expect(reviewOfPatch(decision, 1, []).message).toMatch(/Tests ran 1 of 2 changed lines in the series\.$/);
});

it("puts the count in a description once, and only whole", () => {
  const decision = aDecision({ kind: "local" }, { lines });
  const passed = "Nothing broke, and tests ran 1 of 2 changed lines.";

  expect(description("sort.stable fails", decision, 60)).toBe(
    "sort.stable fails. Tests ran 1 of 2 changed lines.",
  );
  expect(description("sort.stable fails", { ...decision, retest: 1 }, 60)).toBe(
    "sort.stable fails (retest 1)",
  );
  expect(description(passed, decision, 140)).toBe(passed);
});

it.each([findingText, namedSummary])("says in %o that a failure midway is gone at the tip", (render) => {
  expect(render(aFinding({ midway: true }))).toContain("gone by the end of the series");
  expect(render(aFinding())).not.toContain("gone");
});
