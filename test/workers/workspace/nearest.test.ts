import { expect, it } from "vitest";
import { byNearness } from "../../../workers/workspace/nearest.js";

it("starts from a kernel with the same sanitizers, however many other options differ", async () => {
  const tests = Array.from({ length: 40 }, (_, index) => `TEST_${index}=y`);
  const candidates = Object.entries({ plain: tests, debug: ["KASAN=y"] }).map(([id, variant]) => ({
    id,
    variant,
    commit: "a",
    beneath: [],
  }));

  const nearest = await byNearness(null, candidates, { commit: "a", variant: ["KASAN=y", ...tests] });

  expect(nearest.map(({ id }) => id)).toEqual(["debug", "plain"]);
});
