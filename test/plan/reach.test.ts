import { expect, it } from "vitest";
import { aRecord, type Ran, recordsOf } from "../support/base-coverage.js";
import { SmallTree, suite } from "./small-tree.js";

const RING = `static int size = 4;
int ring_push(int value)
{
	return 1;
}
int ring_close(void)
{
	return 2;
}
SYSCALL_DEFINE1(close, int, fd)
{
	return 3;
}
static __always_inline
int ring_mask(void)
{
	return 4;
}
`;
const RAN: Ran = {
  "lib/ring.c": { ring_push: ["push"], ring_close: ["shut"], __do_sys_close: ["calls"] },
  "lib/idle.c": { idle: ["boot", "idle"], hook: ["hooked"], early_hook: ["boot"] },
};
const tree = new SmallTree({
  "lib/ring.c": RING,
  "drivers/lamp/dim.c": "int dim(void)\n{\n\treturn 1;\n}\n",
});
const edit = (from: string, to: string) => ({ "lib/ring.c": RING.replace(from, to) });
const PUSH = edit("return 1", "return 0");
const adding = (name: string) => ({ "lib/ring.c": `${RING}int ${name}(void)\n{\n\treturn 0;\n}\n` });

async function plan(series, { ran = RAN, commit = tree.base, ...more } = {}) {
  const coverage = await recordsOf(aRecord(commit, ran));
  return (await tree.plan([series].flat(), { only: ["kunit"], coverage, ...more })).kunit;
}

it("puts first the suites that ran a changed function, and leaves out those that ran nothing of its file", async () => {
  const { reach, reasons } = await plan({ ...PUSH, "Documentation/ring.rst": "Ring\n" });

  expect(reach).toEqual({ near: ["push"], far: ["idle", "hooked"], kernel: "snapshot" });
  expect(reasons).not.toContain("Kernel code changed, so every suite of the profile runs.");
});

it("knows a system call by the name that its macro makes", async () => {
  expect((await plan(edit("return 3", "return 0"))).reach.near).toEqual(["calls"]);
});

it("goes by lines only on the very same base", async () => {
  const ran = { "lib/ring.c": { "renamed_by_a_define@2-5": ["push"], "other@6-9": ["shut"] } };

  expect((await plan(PUSH, { ran })).reach.near).toEqual(["push"]);
  expect((await plan(PUSH, { ran, commit: "1".repeat(40) })).reach.near).toEqual([]);
});

it("keeps a suite that ran a weak function which the series may override", async () => {
  expect((await plan(adding("hook"))).reach.far).toEqual(["idle"]);
});

it.each([
  ["the record is of another commit", PUSH, { commit: "1".repeat(40) }],
  ["data changes", edit("size = 4", "size = 8"), {}],
  ["a makefile changes", { ...PUSH, "lib/Makefile": "obj-y += ring.o\n" }, {}],
  ["a file is added", { ...PUSH, "lib/new.c": "" }, {}],
  ["a file is deleted", { ...PUSH, "lib/table.c": null }, {}],
  ["a file has no counters", { ...PUSH, "drivers/lamp/dim.c": "int dim(void)\n{\n\treturn 0;\n}\n" }, {}],
  ["a changed function runs at boot", PUSH, { ran: { ...RAN, "lib/ring.c": { ring_push: ["boot"] } } }],
  ["a changed function is always inlined", edit("return 4", "return 0"), {}],
  ["a new function's namesake runs at boot", adding("early_hook"), {}],
  ["the user hunts for flaky tests", PUSH, { everySuite: true }],
])("leaves no suite out when %s", async (_, series, options) => {
  const { reach, reasons } = await plan(series, options);

  expect(reach.far).toEqual([]);
  expect(reasons[0]).toBe("Kernel code changed, so every suite of the profile runs.");
});

it("leaves no suite out of a kernel with added options", async () => {
  const test = (value: number) => suite(`void glow(void)\n{\n\tcheck(${value});\n}`);
  const path = "drivers/lamp/tests/glow_test.c";
  const other = new SmallTree({ [path]: test(1) });
  const coverage = await recordsOf(aRecord(other.base, { ...RAN, [path]: {} }));

  const { kunit } = await other.plan([{ [path]: test(2) }], { coverage });

  expect(kunit.addedOptions).toHaveProperty("LAMP");
  expect(kunit.reach.far).toEqual([]);
});
