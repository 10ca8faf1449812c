import { expect, it } from "vitest";
import { headline } from "../../src/verdict/headline.js";

it("names the check that a finding comes from, whatever that is called", () => {
  const finding = { kind: "check", check: "fixes", name: "commit message", patch: 2 };

  expect(headline([finding], [{}, {}, {}])).toBe(
    "Patch 2/3 has a finding from the fixes check (commit message).",
  );
});
