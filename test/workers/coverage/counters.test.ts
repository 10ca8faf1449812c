import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { CounterReader, functionsRun } from "../../../workers/coverage/counters.js";

const HEADER = "67636461 4232322a 1 0";
const record = (ident: number, count: number) => `1000000 c ${ident} 0 0 1a10000 8 ${count} 0`;

function read(...lines: string[]) {
  const all = [];
  const reader = new CounterReader(({ group, failed, objects }) =>
    all.push([group, failed, [...objects].map(([object, file]) => [object, functionsRun(file)])]),
  );
  for (const line of lines) expect(reader.line(`testedby-gcov ${line}`)).toBe(true);
  return all;
}

it("reads each object's words, for the boot and for a suite", () => {
  expect(
    read(
      "boot",
      ...["object /work/.build/lib/a.gcda", `words ${HEADER}`, `words ${record(1, 0)} ${record(2, 5)}`],
      ...["object /work/.build/b.gcda", `words ${HEADER} ${record(3, 1)}`],
      "failed a suite",
    ),
  ).toEqual([
    [null, false, []],
    [
      "a suite",
      true,
      [
        ["lib/a.o", [2]],
        ["b.o", [3]],
      ],
    ],
  ]);
});

it("reads what a guest took from debugfs, less the objects in which nothing ran", () => {
  const words = `${HEADER} ${record(1, 0)} ${HEADER} ${record(2, 1)}`.split(" ");
  const packed = gzipSync(Uint32Array.from(words, (word) => Number.parseInt(word, 16))).toString("base64");
  const names = ["a", "b"].map((name) => `object /sys/kernel/debug/gcov/work/.build/mm/${name}.gcda`);

  expect(read(...names, `gzip ${packed.slice(0, 9)}`, `gzip ${packed.slice(9)}`, "passed mm:one")).toEqual([
    ["mm:one", false, [["mm/b.o", [2]]]],
  ]);
});

it.each([
  ["a lost line", ["object a.gcda", `words ${HEADER} 1000000 c 1`]],
  ["a lost name", [`words ${HEADER} ${record(1, 1)}`]],
  ["no gzip", ["object a.gcda", "gzip AAAA"]],
])("gives no counters after %s, and reads the next", (_what, lines) => {
  expect(read(...lines, "passed one", "passed two")).toEqual([["two", false, []]]);
});

it("leaves other lines alone", () => {
  expect(new CounterReader(() => {}).line("# testedby-gcov boot")).toBe(false);
});
