import { expect, it } from "vitest";
import { oneLine, summaryOf } from "../../src/reporters/review-text.js";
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
