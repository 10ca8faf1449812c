import { expect, it } from "vitest";
import type { Diagnostic } from "../../src/model/diagnostic.js";
import { carryDiagnostics, newDiagnostics } from "../../src/verdict/diagnostics.js";

const UNUSED: Diagnostic = {
  severity: "warning",
  tool: "compiler",
  file: "lib/a.c",
  line: 10,
  function: "a",
  symbol: null,
  text: "unused variable 'i'",
  lines: [],
};

it.each([{ line: 20 }, { function: "b" }, { file: "lib/b.c" }])(
  "takes a warning now at %o to have moved",
  (place) => {
    expect(newDiagnostics([UNUSED], [{ ...UNUSED, ...place }])).toEqual([]);
  },
);

it("finds a second warning of the same text, once however often it is printed", () => {
  const second = { ...UNUSED, function: "b", line: 5 };

  expect(newDiagnostics([UNUSED], [second, second, { ...UNUSED, line: 20 }])).toEqual([second]);
});

it("carries into a warm build only the warnings of files that it did not compile again", () => {
  const earlier: Diagnostic[] = [
    UNUSED,
    { ...UNUSED, file: "lib/b.c" },
    { ...UNUSED, file: "lib/c.c", severity: "error" },
  ];

  expect(carryDiagnostics(earlier, ["lib/b.c"], [])).toEqual([UNUSED]);
});
