import { expect, it } from "vitest";
import { Database } from "../../src/store/database.js";

it("binds values by name, and refuses a name that has none", () => {
  const database = new Database(":memory:");

  expect(database.get("SELECT :a AS a, :b AS b", { b: null, a: 1, spare: 2 })).toEqual({ a: 1, b: null });
  expect(() => database.get("SELECT :a, :typo", { a: 1 })).toThrow("no value for :typo");
});
