import { expect, it } from "vitest";
import { shareOf } from "../../src/pipeline/budget-shares.js";

const kunit = { kind: "kunit", machine: {} };
const bootedSelftests = { kind: "kselftest", machine: {} };
const builtSelftests = { kind: "kselftest" };
const compile = { kind: "compile" };
const checks = { kind: "checks" };

const sharesOf = (tasks) => tasks.map((task) => shareOf(1000, task, tasks));

it("gives a lone job all the time", () => {
  expect(sharesOf([checks])).toEqual([1000]);
});

it("takes nothing from the lighter jobs for the kernels that boot beside them", () => {
  expect(sharesOf([builtSelftests, compile, checks])).toEqual([200, 600, 200]);
  expect(sharesOf([kunit, bootedSelftests, builtSelftests, compile, checks])).toEqual([
    500, 500, 200, 600, 200,
  ]);
});

it("gives the ranked jobs one share, however many they are", () => {
  const ranked = [10, 20, 30].map((rank) => ({ ...compile, rank }));

  expect(sharesOf([checks, compile, ...ranked])).toEqual([100, 300, 600, 600, 600]);
});

it("takes nothing from the others for a ranked job that boots, which gets what they leave", () => {
  expect(sharesOf([kunit, bootedSelftests, { ...kunit, rank: 70 }])).toEqual([500, 500, 1000]);
});
