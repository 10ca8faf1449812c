import fc from "fast-check";
import { expect, it } from "vitest";
import { LineSplitter, MAX_LINE_BYTES } from "../../src/results/lines.js";

function split(bytes: Buffer, size: number) {
  const lines = [];
  const splitter = new LineSplitter((line) => lines.push(line));
  for (let at = 0; at < bytes.length; at += size) splitter.write(bytes.subarray(at, at + size));
  splitter.end();
  return lines;
}

it("gives the same lines wherever the chunks are cut, also inside a character", () => {
  const line = fc.string({ unit: fc.constantFrom("a", " ", "é", "✓", "😀") });
  fc.assert(
    fc.property(
      fc.array(line),
      fc.integer({ min: 1, max: 9 }),
      fc.constantFrom("\n", "\r\n", "\r\r\n"),
      (lines, size, end) => {
        expect(split(Buffer.from(lines.map((text) => text + end).join("")), size)).toEqual(lines);
      },
    ),
    { seed: 1 },
  );
});

it("hands over a last line that has no newline", () => {
  expect(split(Buffer.from("one\ntwo"), 100)).toEqual(["one", "two"]);
});

it.each([1000, 10 ** 6])("cuts an endless line and goes on with the next, in chunks of %i", (size) => {
  expect(split(Buffer.from(`${"x".repeat(100_000)}\nnext\n`), size)).toEqual([
    "x".repeat(MAX_LINE_BYTES),
    "next",
  ]);
});
