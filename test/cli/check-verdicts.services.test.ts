import { describe, expect, it } from "vitest";
import { standinCheck } from "../support/standin-check.js";
import {
  ADDS_WARNING,
  BREAKS_ADD_TEST,
  BREAKS_BUILD,
  BREAKS_LENGTH_TEST,
  type Edit,
  HARMLESS,
} from "../support/standin-tree.js";

const { tree, check } = standinCheck();
const KUNIT = ["--only", "kunit"];

const undo = ([file, old, replacement]: Edit): Edit => [file, replacement, old];
const inAdd = (code: string): Edit => ["lib/math.c", "\treturn a + b;", `\t${code}\n\treturn a + b;`];

describe("a series that breaks nothing", () => {
  it("passes when a test covers it, and has only built when none does", async () => {
    const tested = tree.edit("Tested", HARMLESS);
    expect(await check(tree.base)).toMatchObject({
      verdict: "pass",
      status: 0,
      coverage: [{ tests: ["math"] }],
    });

    tree.edit("Untested", ["lib/spare.c", "0", "1"]);
    expect(await check(tested)).toMatchObject({
      verdict: "built",
      coverage: [{ compiled: true, tests: [] }],
    });
  });

  it("is skipped when it is only documentation that nothing reads", async () => {
    tree.edit("Docs", ["Documentation/index.rst", "A stand-in", "The stand-in"]);

    expect(await check(tree.base)).toMatchObject({ verdict: "skipped", status: 0 });
  });

  it("is warned of a test that it removes, and not of one that it renames", async () => {
    tree.edit("Rename", ["lib/text_kunit.c", '"text"', '"strings"']);
    tree.edit("Remove", ["lib/math_kunit.c", "\tKUNIT_CASE(double_test),\n", ""]);

    expect(await check(tree.base, ...KUNIT)).toMatchObject({
      verdict: "warn",
      removed: ["math.double_test"],
      added: [],
    });
  });
});

describe("the guilty patch", () => {
  it("is named for each failure, round a patch that does not build", async () => {
    tree.edit("Warning", ADDS_WARNING);
    tree.edit("Add", BREAKS_ADD_TEST);
    tree.edit("Build", BREAKS_BUILD);
    tree.edit("Length", BREAKS_LENGTH_TEST);
    tree.edit("Fix", undo(BREAKS_BUILD));

    const { blame, status } = await check(tree.base);

    expect(blame).toEqual([
      "test-failure math.add_test 2",
      "build-error lib/spare.c 3",
      "test-failure text.length_test 4",
      "build-warning lib/spare.c 1",
    ]);
    expect(status).toBe(1);
  });

  it.each([
    ['panic("no");', "crash math.add_test 1"],
    ["WARN_ON(a);", "splat math_add 1"],
    ["int pause(void); pause();", "hang math.add_test 1"],
  ])("is named for %s and for a failure behind it", async (code, finding) => {
    tree.edit("Fault", inAdd(code));
    tree.edit("Length", BREAKS_LENGTH_TEST);

    const { blame, removed } = await check(tree.base, ...KUNIT);

    expect([blame, removed]).toEqual([[finding, "test-failure text.length_test 2"], []]);
  });

  it("is named for a symbol that does not link", async () => {
    tree.edit("Harmless", HARMLESS);
    tree.edit("Call", inAdd("void absent(void); absent();"));

    expect((await check(tree.base, ...KUNIT)).blame).toEqual(["build-error absent 2"]);
  });
});

describe("a base with a fault", () => {
  it("is not blamed on the series", async () => {
    const base = tree.edit("Bug", BREAKS_LENGTH_TEST, inAdd("WARN_ON(a);"));
    tree.edit("Harmless", HARMLESS);

    expect(await check(base, ...KUNIT)).toMatchObject({
      verdict: "pass",
      alreadyFailing: ["text.length_test"],
    });
  });

  it("is inconclusive when it does not build, and credited to a series that fixes it", async () => {
    const base = tree.edit("Broken", BREAKS_BUILD, BREAKS_LENGTH_TEST);
    tree.edit("Harmless", HARMLESS);
    expect(await check(base)).toMatchObject({ verdict: "inconclusive", status: 3, blame: [] });

    tree.edit("Fix", undo(BREAKS_BUILD));
    expect(await check(base)).toMatchObject({
      verdict: "warn",
      blame: [],
      fixed: ["build of lib/spare.c"],
      unconfirmed: ["text.length_test"],
    });
  });

  it.each([
    ["math_add(0, 3), 3", /math.add_test fails, so the test does catch the bug/],
    ["math_add(1, 3), 4", /does not catch the bug/],
  ])("shows whether a fix's test of %s fails without the fix", async (expectation, note) => {
    const bug = inAdd("if (!a) return 0;");
    const base = tree.edit("Bug", bug);
    tree.edit(`Fix\n\nFixes: ${base.slice(0, 12)} ("Bug")`, undo(bug));
    tree.edit("Test", ["lib/math_kunit.c", "math_add(2, 3), 5", expectation]);

    expect((await check(base, ...KUNIT)).notes).toEqual([
      expect.stringMatching(note),
      "On kunit, math ran 31 more times.",
    ]);
  });
});

describe("hunting", () => {
  it("finds a flaky test with --repeat", async () => {
    const base = tree.edit("Luck", inAdd("a += get_random_bit();"));
    tree.edit("Harmless", HARMLESS);

    const { flaky, alreadyFailing } = await check(base, ...KUNIT, "--repeat", "30");

    expect([flaky, alreadyFailing]).toEqual([["math.add_test"], []]);
  });

  it("finds a test that needs another before it with --isolate, and prints the seed of --shuffle", async () => {
    const base = tree.edit(
      "Order",
      ["lib/spare.c", "int spare_value", "int added;\n\nint spare_value"],
      inAdd("extern int added; added = 1;"),
      ["lib/text.c", "return length;", "extern int added; return length * added;"],
    );
    tree.edit("Harmless", HARMLESS);

    const { notes, progress, blame } = await check(
      base,
      ...KUNIT,
      "--isolate",
      "--shuffle",
      "--repeat",
      "2",
      "--seed",
      "7",
    );

    expect(blame).toEqual([]);
    expect(notes.join()).toMatch(/text.length_test .* may depend on order/);
    expect(progress).toContain("--seed 7");
  });
});
