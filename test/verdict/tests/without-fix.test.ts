import { expect, it } from "vitest";
import { describeWithoutFix } from "../../../src/verdict/tests/without-fix.js";
import { aRun, aStop } from "../../support/observations.js";

const PASSING = aRun({ "a.old": "pass", "a.new": "pass" });
const withNew = (status: "fail" | "skip") => aRun({ "a.old": "pass", "a.new": status });
const UNKNOWN = "so whether a catches the bug is not known.";

it.each([
  ["fails", PASSING, [withNew("fail"), withNew("fail")], "a.new fails, so the test does catch the bug."],
  ["crashes", PASSING, [aRun({}, aStop("crash", "a.old"))], "a.old fails, so the test does catch the bug."],
  ["passes", PASSING, [PASSING], "a passes all the same, so it does not catch the bug in this kernel."],
  ["fails once", PASSING, [withNew("fail"), PASSING], "a.new fails in 1 of 2 boots, which may be luck."],
  ["skips", withNew("skip"), [withNew("skip")], `a.new skipped, ${UNKNOWN}`],
  ["is left out", PASSING, [aRun({ "a.old": "pass" })], `a.new gave no result, ${UNKNOWN}`],
  ["never starts", PASSING, [aRun({}, aStop("crash", null))], `a gave no result, ${UNKNOWN}`],
  [
    "always fails",
    withNew("fail"),
    [withNew("fail")],
    `a.new failed, and did not pass with the fix either, ${UNKNOWN}`,
  ],
])("says only what was seen of a test that %s without the fix", (_how, tip, runs, text) => {
  expect(describeWithoutFix("a", tip, runs)).toBe(`Without the fix, ${text}`);
});
