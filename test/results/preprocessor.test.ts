import { expect, it } from "vitest";
import { changedBranches, printedLines } from "../../src/results/preprocessor.js";

const HEADER = `/* A ring. */
#ifndef _RING_H
#define _RING_H
int always;
#if defined(CONFIG_A) && \\
    defined(CONFIG_B)
int both;
/*
#else
 */
# ifdef DEBUG
int debug;
# endif
#else
#error "needs both"

int neither;
#endif
#endif
`;

it("finds the changed code in each branch, and none in comments, conditions or the include guard", () => {
  expect(changedBranches(HEADER, () => true)).toMatchObject([
    { from: 7, to: 12, lines: [7] },
    { from: 12, to: 12, lines: [12] },
    { from: 15, to: 17, lines: [17] },
  ]);
  expect(changedBranches(HEADER, (line) => [4, 5, 6, 9, 15].includes(line))).toEqual([]);
});

it("does not take a default for a macro for an include guard", () => {
  const text = "#ifndef RING_SIZE\n#define RING_SIZE 8\n#endif\n";

  expect(changedBranches(text, () => true)).toMatchObject([{ lines: [2] }]);
});

it("follows the preprocessor's line markers", () => {
  const output =
    '# 1 "../lib/ring.c"\nint a;\n\nint b;\n# 1 "/work/include/ring.h" 1\nint c;\n# 40 "../lib/ring.c" 2\nint d;\n';

  expect(Object.fromEntries(printedLines(output, "/work", ".build"))).toEqual({
    "lib/ring.c": [1, 3, 40],
    "include/ring.h": [1],
  });
});
