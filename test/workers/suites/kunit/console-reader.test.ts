import { expect, it } from "vitest";
import { ConsoleReader } from "../../../../workers/suites/kunit/console-reader.js";
import { parseListing } from "../../../../workers/suites/kunit/listing.js";

const LISTING = { math: ["add", "halve"], text: ["length"] };
const START = [
  "KTAP version 1",
  "1..2",
  "    KTAP version 1",
  "    # Subtest: math",
  "    1..2",
  "    ok 1 add",
];
const REST = [
  "    ok 2 halve",
  "ok 1 math",
  "    KTAP version 1",
  "    # Subtest: text",
  "    1..1",
  "    ok 1 length",
  "ok 2 text",
  "reboot: System halted",
];
const WARNING = [
  "------------[ cut here ]------------",
  "WARNING: CPU: 0 PID: 7 at lib/math.c:9 halve+0x10/0x20",
  "---[ end trace 0000000000000000 ]---",
];
const EXITED = { kind: "exited", seconds: 1 } as const;

function read(lines: string[], noise = [] as { test: string; title: string }[]) {
  const reader = new ConsoleReader("*", LISTING, noise);
  for (const line of lines) reader.line(line);
  return reader;
}

it("reads a clean boot", () => {
  const { results, incidents } = read([...START, ...REST]).finish(EXITED);

  expect(results.map(({ name }) => name)).toEqual(["math.add", "math.halve", "text.length"]);
  expect(incidents).toEqual([]);
});

it("places each splat in the test that was running, and drops known noise", () => {
  const lines = [...WARNING, ...START, ...WARNING, ...REST];
  const places = (reader: ConsoleReader) => reader.finish(EXITED).incidents.map(({ test }) => test);

  expect(places(read(lines))).toEqual([null, "math.halve"]);
  expect(places(read(lines, [{ test: "math.*", title: "*halve*" }]))).toEqual([null]);
});

it("finds a splat behind hundreds that repeat or are noise", () => {
  const many = (name: (index: number) => string) =>
    Array.from({ length: 300 }, (_, index) =>
      WARNING.map((line) => line.replace("halve", name(index))),
    ).flat();
  const lines = [...START, ...many(() => "old"), ...many((index) => `noisy${index}`), ...WARNING, ...REST];

  const { incidents } = read(lines, [{ test: "math.*", title: "*noisy*" }]).finish(EXITED);

  expect(incidents.map(({ summary }) => summary)).toEqual(["WARNING in old", "WARNING in halve"]);
});

it("makes one crash of a BUG and its panic, and knows the suites behind it", () => {
  const reader = read([
    ...START,
    "BUG: failure at lib/math.c:9/halve()!",
    "Kernel panic - not syncing: BUG!",
  ]);

  expect(reader.finish(EXITED).incidents).toMatchObject([{ kind: "crash", test: "math.halve" }]);
  expect(reader.unreached()).toEqual(["text"]);
});

it.each([
  ["without a word", START, "math.halve"],
  ["by shutting down in a test", [...START, "reboot: System halted"], "math.halve"],
  ["in a suite's init function", [...START, ...REST.slice(0, 2)], "text"],
  ["before the first suite", ["Linux version 6.12.0"], null],
])("takes a kernel that stops %s to have crashed", (_how, lines, test) => {
  expect(read(lines).finish(EXITED).incidents).toMatchObject([{ kind: "crash", test }]);
});

it("takes the panic that the bot forces on a hung kernel as the hang's trace", () => {
  const reader = read(START);
  const frame = " [<60001000>] halve+0x10/0x20";

  reader.onStall();
  for (const line of ["Kernel panic - not syncing: Segfault with no mm", "Call Trace:", frame])
    reader.line(line);

  expect(reader.finish({ kind: "stalled", summary: "no result", seconds: 20 }).incidents).toMatchObject([
    { kind: "hang", test: "math.halve", lines: [frame] },
  ]);
});

it("names the hung case when printk held back the result of the one before", () => {
  const reader = read(START.slice(0, -1));
  expect(reader.mayBeRunning).toEqual(["math.add", "math.halve"]);

  reader.onStall();
  for (const line of ["    ok 1 add", "Kernel panic - not syncing: Segfault with no mm", "    ok 2 halve"])
    reader.line(line);

  expect(reader.finish({ kind: "stalled", summary: "no result", seconds: 20 })).toMatchObject({
    results: [{ name: "math.add", status: "pass" }],
    incidents: [{ kind: "hang", test: "math.halve" }],
  });
});

it.each([
  ["case", [...START.slice(0, -1), "    # add: pass:1 fail:0 skip:0 total:1"], "math.halve"],
  ["suite", [...START, "    ok 2 halve", "# math: pass:2 fail:0 skip:0 total:2"], "text"],
])(
  "names the hung %s by the statistics of the one before, where no trace lets its result out",
  (_what, lines, test) => {
    const reader = read(lines);

    reader.onStall();

    expect(reader.finish({ kind: "stalled", summary: "no result", seconds: 20 }).incidents).toMatchObject([
      { kind: "hang", test },
    ]);
  },
);

it("times each case by the kernel's clock", () => {
  const reader = read([
    ...START.map((line) => `[    1.000000] ${line}`),
    ...REST.map((line) => `[    4.500000] ${line}`),
  ]);

  expect(reader.secondsByCase).toEqual({ math: { add: 1, halve: 3.5 }, text: { length: 0 } });
});

it("counts a result as progress, and mere output not", () => {
  expect(["still working", "    ok 2 halve"].map((line) => read(START).line(line))).toEqual([false, true]);
});

it("reads a listing with or without the suites' own lines", () => {
  const lines = ["math.add", "math.halve", "reboot: System halted"];

  expect(parseListing(lines)).toEqual({ math: ["add", "halve"] });
  expect(parseListing(["math", "math.add", "text", "text.length", ...lines.slice(2)])).toEqual({
    math: ["add"],
    text: ["length"],
  });
});
