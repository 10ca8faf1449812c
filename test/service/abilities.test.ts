import { expect, it } from "vitest";
import { abilitiesOf } from "../../src/service/worker/abilities.js";

const lacking = (program) => abilitiesOf({ has: (name) => name !== program }).programs;

it("offers a compiler only with the other programs that a kernel build needs", () => {
  expect(lacking("ld.lld")).toContain("gcc");
  expect(lacking("ld.lld")).not.toContain("clang");
  expect(lacking("bison")).not.toContain("gcc");
});
