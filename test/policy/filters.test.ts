import { expect, it } from "vitest";
import { isProblem } from "../../src/policy/filters.js";
import { aFinding, aReport } from "../support/review-reports.js";

const check = (name: string) => ({ findings: [aFinding({ kind: "check", check: name })] });

it.each([
  ["a new test that fails", { findings: [aFinding({ advisory: true })] }, true],
  ["a new test that fails now and then", { unconfirmed: ["ring:push.one"], added: ["ring:push"] }, true],
  ["a test that now skips", { newlySkipped: ["sort.stable"] }, true],
  ["a warning of sparse's", check("sparse"), true],
  ["a failure that may be luck", { unconfirmed: ["sort.stable"] }, false],
  ["a test that the series removes", { removed: ["sort.stable"] }, false],
  ["code that the bot cannot compile", { findings: [aFinding({ kind: "not-compiled" })] }, false],
  ["a matter of style", check("checkpatch"), false],
])("knows whether a warning for %s is a problem", (_what, fields, expected) => {
  expect(isProblem(aReport({ verdict: "warn", ...fields }))).toBe(expected);
});
