import { expect, it } from "vitest";
import { parseDiagnostics } from "../../src/results/diagnostics.js";
import { blamedPlace, compiledSource, evidenceOf } from "../../src/verdict/notes.js";

const expansion = (place, macro) => [
  `../${place}:9: note: in expansion of macro '${macro}'`,
  `    ${place.split(":")[1]} |         ${macro}(a)`,
  "      |         ^~~~",
];
const MESSAGE = "../include/bug.h:2:5: error: bit-field '<anonymous>' width not an integer constant";
const [diagnostic] = parseDiagnostics(
  [
    "In file included from ../include/size.h:1,",
    "                 from ../lib/ring.c:1:",
    MESSAGE,
    "    2 | #define BUG(e) sizeof(struct { int:e; })",
    "      |                                   ^",
    ...[3, 4, 5, 6].flatMap((line) => expansion(`include/size.h:${line}`, `STEP${line}`)),
    ...expansion("lib/ring.c:8", "COUNT"),
  ].join("\n"),
  [],
);

it("places a message inside a header's macro at its use, unless the series touches that header", () => {
  expect(blamedPlace(diagnostic, ["lib/ring.c"])).toMatchObject({ file: "lib/ring.c", line: 8 });
  expect(blamedPlace(diagnostic, ["lib/ring.c", "include/bug.h"])).toMatchObject({
    file: "include/bug.h",
    line: 2,
  });
});

it("tells which source was being compiled", () => {
  expect(compiledSource(diagnostic)).toBe("lib/ring.c");
});

it("quotes the message and the series' own line of a long chain of macros", () => {
  const evidence = evidenceOf(diagnostic, ["lib/ring.c"]);

  expect(evidence.length).toBeLessThanOrEqual(12);
  expect(evidence).toContain(MESSAGE);
  expect(evidence.slice(-3)).toEqual(expansion("lib/ring.c:8", "COUNT"));
});
