import { expect, it } from "vitest";
import { timeLimitFor } from "../../../../workers/suites/kselftest/time-limits.js";

const passed = (seconds: number) => ({ passed: true, seconds });

it.each([
  ["a quick program", false, passed(1), 180, [20, 20, "hang"]],
  ["one that needs over a tenth of its limit", false, passed(30), 180, [180, 90, "hang"]],
  ["one that needs nearly all of it", false, passed(170), 180, [510, 510, "hang"]],
  ["one that the series edits", true, passed(1), 180, [180, 20, "hang"]],
  ["an edited one whose settings allow an hour", true, passed(1), 3600, [180, 20, "slow"]],
  ["a new one", true, null, 180, [180, 20, "hang"]],
  ["a new one whose settings allow an hour", true, null, 3600, [180, 20, "nothing"]],
  ["one that gives up at once on the base", false, { passed: false, seconds: 1 }, 3600, [180, 20, "nothing"]],
])("knows how long to wait for %s, and what stopping it proves", (_which, changed, base, own, expected) => {
  expect(Object.values(timeLimitFor({ changed, base }, { own, most: 180 }))).toEqual(expected);
});
