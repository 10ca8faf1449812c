import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../support/scratch.js";
import { standinCheck } from "../support/standin-check.js";
import { BREAKS_ADD_TEST, type Edit, HARMLESS } from "../support/standin-tree.js";

const { tree, check } = standinCheck();
const KUNIT = ["--only", "kunit"];

const inAdd = (code: string): Edit => ["lib/math.c", "\treturn a + b;", `\t${code}\n\treturn a + b;`];
const inTest = (code: string): Edit => [
  "lib/math_kunit.c",
  "\tKUNIT_EXPECT_EQ(test, math_add",
  `\t${code}\n\tKUNIT_EXPECT_EQ(test, math_add`,
];
const linesOf = ({ lines }) =>
  lines.files.flatMap(({ path, lines }) => lines.map(({ line, tests }) => `${path}:${line} ${tests}`.trim()));

describe("the changed lines", () => {
  it("are each given the suites that ran them, in the report and for lcov", async () => {
    const logs = scratchFolder();
    tree.edit("Mind zero", inAdd("if (!a)\n\t\treturn b;"), ["lib/text.c", "length++", "++length"]);

    const report = await check(tree.base, ...KUNIT, "--logs", logs);

    expect(report.reason).toBe("Nothing broke, and tests ran 2 of 3 changed lines.");
    expect(linesOf(report)).toEqual(["lib/math.c:5 math", "lib/math.c:6", "lib/text.c:8 text"]);
    expect(readFileSync(join(logs, "coverage.lcov"), "utf8")).toContain("DA:5,1\nDA:6,0\n");
  });

  it("do not include those of the series' own tests", async () => {
    tree.edit("Add", [
      "lib/math.c",
      "int math_double",
      "int math_zero(void)\n{\n\treturn 0;\n}\n\nint math_double",
    ]);
    tree.edit("Test", inTest('text_length("a");\n\ttext_length("b");\n\ttext_length("c");'));

    expect(await check(tree.base, ...KUNIT)).toMatchObject({
      verdict: "built",
      lines: { executable: 2, run: 0 },
    });
  });

  it("count for nothing where only the boot or a failing case ran them", async () => {
    const base = tree.edit("Bug", BREAKS_ADD_TEST);
    tree.edit("Harmless", ["lib/math.c", "a - b", "-b + a"], ["lib/spare.c", "return 0;", "return 1 - 1;"]);

    const { verdict, lines } = await check(base, ...KUNIT);

    expect([verdict, lines.files.flatMap((file) => file.lines)]).toMatchObject([
      "built",
      [
        { tests: ["math"], passed: false, boot: false },
        { tests: [], passed: false, boot: true },
      ],
    ]);
  });

  it("include a header's inline code, also where nothing calls it", async () => {
    const inline = (name: string) => `static inline int ${name}(int a)\n{\n\treturn a;\n}\n`;
    const base = tree.edit(
      "Inline",
      ["include/linux/kernel.h", "int math_add", `${inline("same")}${inline("unused")}int math_add`],
      ["lib/math.c", "a * 2", "same(a) * 2"],
    );
    const edit: Edit = ["include/linux/kernel.h", "return a;", "return a + 0;"];
    tree.edit("Add nothing", edit, edit);

    expect(linesOf(await check(base, ...KUNIT))).toEqual([
      "include/linux/kernel.h:13 math",
      "include/linux/kernel.h:17",
    ]);
  });

  it("are not measured in a kernel that does not build with counters, whose tests still run", async () => {
    const base = tree.edit("No gcov", ["Makefile", "-ftest-coverage", "-fno-such-flag"]);
    tree.edit("Harmless", HARMLESS);

    expect(await check(base, ...KUNIT)).toMatchObject({
      verdict: "built",
      profiles: [{ counts: { pass: 3 } }],
      lines: { files: [{ unmeasured: "the kernel does not build with coverage" }] },
    });
  });
});

it("does not blame a failure that only the kernel with counters has", async () => {
  const base = tree.edit("Tell", ["Makefile", "-ftest-coverage", "-ftest-coverage -DCOUNTED"]);
  tree.edit("Differ", ["lib/math.c", "\treturn a + b;", "#ifdef COUNTED\n\ta++;\n#endif\n\treturn a + b;"]);

  const { verdict, suspects, findings } = await check(base, ...KUNIT);

  expect([verdict, findings.filter(({ kind }) => kind === "test-failure")]).toEqual(["warn", []]);
  expect(suspects[0].counts).toMatch(/^seen once in a kernel built for coverage, then in 0 of/);
});

describe("the tests that cover the change", () => {
  it("are repeated until they show a failure of one boot in four", async () => {
    tree.edit("Race", inAdd("a += get_random_bit() & get_random_bit();"));

    expect(await check(tree.base, ...KUNIT)).toMatchObject({
      verdict: "fail",
      blame: ["test-failure math.add_test 1"],
    });
  });

  it("name the patch that breaks one until a later patch, even if the tip is the base again", async () => {
    tree.edit("Harmless", ["lib/text.c", "length++", "++length"]);
    tree.edit("Break", BREAKS_ADD_TEST);
    tree.edit("Other", ["lib/spare.c", "return 0;", "return 1 - 1;"]);
    tree.edit("Fix", ["lib/math.c", "a - b", "a + b"]);

    expect(await check(tree.base, ...KUNIT)).toMatchObject({
      verdict: "warn",
      reason: "Patch 2/4 makes math.add_test fail until a later patch.",
      findings: [{ midway: true, confirmation: "10 of 10 boots with patch 2, 0 of 10 before it" }],
    });
  });

  it.each([
    ["math_double(-1), 0", "math.add_test fails"],
    ["math_double(1), 2", "math passes all the same"],
  ])("run without the series' other changes when they change: %s", async (expectation, note) => {
    tree.edit("Clamp", ["lib/math.c", "a * 2", "a < 0 ? 0 : a * 2"]);
    tree.edit("Test", inTest(`KUNIT_EXPECT_EQ(test, ${expectation});`));

    expect((await check(tree.base, ...KUNIT)).notes).toContain(`Without the series' other changes, ${note}.`);
  });
});
