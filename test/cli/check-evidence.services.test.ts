import { describe, expect, it } from "vitest";
import { standinCheck } from "../support/standin-check.js";
import { BREAKS_ADD_TEST, type Edit, HARMLESS } from "../support/standin-tree.js";

const { tree, check } = standinCheck();
const KUNIT = ["--only", "kunit"];

const inAdd = (code: string): Edit => ["lib/math.c", "\treturn a + b;", `\t${code}\n\treturn a + b;`];

describe("a fault on the base", () => {
  it("does not hide a series that breaks a flaky test in every boot", async () => {
    const base = tree.edit("Luck", inAdd("a += get_random_bit();"));
    tree.edit("Break", BREAKS_ADD_TEST);

    expect(await check(base, ...KUNIT)).toMatchObject({
      verdict: "fail",
      blame: ["test-failure math.add_test 1"],
      flaky: [],
    });
  });

  it("does not hide a further expectation that fails in the same test", async () => {
    const second = "\tKUNIT_EXPECT_EQ(test, spare_value(), 0);\n\tKUNIT_EXPECT_EQ(test, math_add";
    const base = tree.edit("Bug", BREAKS_ADD_TEST, [
      "lib/math_kunit.c",
      "\tKUNIT_EXPECT_EQ(test, math_add",
      second,
    ]);
    tree.edit("Harmless", HARMLESS);
    tree.edit("Break", ["lib/spare.c", "0", "1"]);

    expect(await check(base, ...KUNIT)).toMatchObject({
      verdict: "fail",
      reason: "Patch 2/2 makes math.add_test fail in a new way.",
      alreadyFailing: [],
    });
  });

  it("excuses its splat in a renamed function, and not one that takes its place", async () => {
    const helper = (name: string): Edit => [
      "lib/math.c",
      "int math_add(int a, int b)\n{\n",
      `static void ${name}(int a)\n{\n\tWARN_ON(a);\n}\n\nint math_add(int a, int b)\n{\n\t${name}(a);\n`,
    ];
    const base = tree.edit("Bug", helper("check"));
    tree.edit("Rename", ["lib/math.c", "void check", "void verify"], ["lib/math.c", "\tcheck(", "\tverify("]);
    expect(await check(base, ...KUNIT)).toMatchObject({ verdict: "pass", blame: [] });

    tree.edit("Swap", ["lib/math.c", "WARN_ON(a);", "(void)a;"], inAdd("WARN_ON(b);"));
    expect((await check(base, ...KUNIT)).blame).toEqual(["splat math_add 2"]);
  });
});

describe.each(["kunit", "compile"])("a header that the %s profile compiles for the first time", (profile) => {
  const HEADER = "static inline int ring_size(void)\n{\n\tint unused;\n\n\treturn 4;\n}\n";
  const includes: Edit = ["lib/spare.c", "\nint spare", "#include <linux/ring.h>\n\nint spare"];

  it("is not blamed for its old warnings, even if the series adds to it", async () => {
    const base = tree.commit("Header", { "include/linux/ring.h": HEADER });
    tree.edit("Include", includes, ["include/linux/ring.h", "static", "int ring_count(void);\n\nstatic"]);

    const { blame, notes } = await check(base, "--only", profile);

    expect(blame).toEqual([]);
    expect(notes).toEqual([expect.stringContaining("Old warnings in include/linux/ring.h")]);
  });

  it("is blamed for a warning that an earlier patch wrote, or that the series' own line expands", async () => {
    const base = tree.commit("Header", { "include/linux/ring.h": `${HEADER}#define COUNT int count\n` });
    tree.edit("Write", ["include/linux/ring.h", "int unused;", "int unused;\n\tint fresh;"]);
    tree.edit("Include", includes, ["lib/spare.c", "{\n", "{\n\tCOUNT;\n"]);

    const { findings } = await check(base, "--only", profile);

    expect(findings.map(({ summary }) => /'(\w+)'/.exec(summary)?.[1]).sort()).toEqual(["count", "fresh"]);
  });
});
