import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { Budget } from "../../../workers/workspace/budget.js";

beforeEach(() => vi.useFakeTimers({ toFake: ["performance"] }));
afterEach(() => vi.useRealTimers());

const spend = (seconds) => vi.advanceTimersByTime(seconds * 1000);

it("allows no middle patch that could leave the tip unbuilt", () => {
  const budget = new Budget(120);

  spend(39);
  expect(budget.allowsMiddlePatch()).toBe(true);
  spend(11);
  expect(budget.allowsMiddlePatch()).toBe(false);
});

it("does not charge the series for work on the base", async () => {
  const budget = new Budget(120);

  await budget.excluding(async () => spend(600));

  expect(budget.remaining()).toBe(120);
  expect(budget.allowsMiddlePatch()).toBe(true);
});
