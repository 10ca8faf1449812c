import { expect, it } from "vitest";
import { suiteNamedBy } from "../../../../workers/suites/kunit/mapping.js";

it.each([
  ["hlist", "hlist"],
  ["Khlist", "hlist"],
  ["Klist", "list"],
  ["list_sort", undefined],
])("reads %s in an object as the suite %s", (text, suite) => {
  expect(suiteNamedBy(text, ["list", "hlist"])).toBe(suite);
});
