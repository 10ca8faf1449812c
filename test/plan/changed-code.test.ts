import { expect, it } from "vitest";
import { SmallTree, suite } from "./small-tree.js";

const tree = new SmallTree();
const FUNCTION = "int more(void)\n{\n\treturn 1;\n}\n";
const A_TEST = { "lib/more_kunit.c": suite(), "lib/Makefile": "obj-y += more_kunit.o\n" };

it("tells kernel code, tests and what has no counters apart", async () => {
  const files = { "lib/more.c": FUNCTION, "lib/more.S": "ret\n", "tools/lib/more.c": FUNCTION };
  const plan = await tree.plan([{ ...A_TEST, ...files, "tools/include/more.h": "#define MORE 1\n" }], {
    only: ["kunit"],
  });

  expect(plan.changed?.map(({ path, kind, statements }) => `${path} ${kind} ${statements.length}`)).toEqual([
    "lib/more.S other 0",
    "lib/more.c kernel 1",
    "lib/more_kunit.c test 0",
    "tools/lib/more.c other 1",
  ]);
});

it.each([
  [["lib/more_kunit.c"], {}],
  [undefined, { "lib/table.tbl": "1\n" }],
  [undefined, { "lib/ring.c": null }],
])("gives %j as the only changes of a new test with %j", async (changedTests, more) => {
  expect((await tree.plan([{ ...A_TEST, ...more }], { only: ["kunit"] })).changedTests).toEqual(changedTests);
});
