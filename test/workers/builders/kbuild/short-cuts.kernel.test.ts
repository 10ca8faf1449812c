import { expect, it } from "vitest";
import { type Build, buildBase, buildOn } from "../../../../workers/builders/kbuild/build.js";
import { make } from "../../../../workers/builders/kbuild/make.js";
import { buildKernelOn } from "../../../../workers/builders/kbuild/short-cuts.js";
import { binaryOf } from "../../../../workers/builders/kernel.js";
import { type Edit, KernelSeries } from "../../../support/kernel-series.js";
import { onKunitBench } from "../../../support/kunit-bench.js";

const INT_POW = "lib/math/int_pow.c";
const LOOP = "\twhile (exp) {\n";

it("links the very kernel that a whole make does, after each short cut", async () => {
  const series = new KernelSeries();

  await onKunitBench(series, async (bench, task) => {
    const goal = { spec: task.kernel, targets: ["all"] };
    const base = await buildBase(bench, goal);
    const step = (parent: Build, ...edits: Edit[]) =>
      buildKernelOn(bench, parent, series.commit("Change", edits).tip, goal);
    const digestOf = (build: Build) => binaryOf(build, task.machine);

    const unused = await step(base, ["drivers/clk/clk-bulk.c", "#include", "int namesake;\n#include"]);
    expect(unused).toBe(base);

    const reworded = await step(unused, ["lib/list_sort.c", "Count of pending", "Number of pending"]);
    expect(reworded).not.toBe(base);
    expect(await digestOf(reworded)).toBe(await digestOf(base));

    const middle = await step(
      reworded,
      [INT_POW, LOOP, `\tbase += exp == 999;\n${LOOP}`],
      ["lib/cmdline.c", "\tif (!cur || !(*cur))\n", "\tif (!cur || !(*cur) || *cur == 1)\n"],
      ["lib/kunit/string-stream.h", "\tsize_t length;\n", "\tsize_t spare;\n\tsize_t length;\n"],
    );
    expect(middle.value.log).toMatch(/CC +lib\/kunit\/string-stream.o/);
    expect(middle.value.diagnostics).toEqual(base.value.diagnostics);

    const tip = await step(
      middle,
      ["lib/ctype.c", "EXPORT_SYMBOL(_ctype);", "EXPORT_SYMBOL(_ctype);\nint in_library;"],
      ["lib/list_sort.c", "\tsize_t count = 0;", "\textern int in_library;\n\tsize_t count = in_library;"],
    );
    expect(tip.value).toMatchObject({
      ok: true,
      diagnostics: base.value.diagnostics,
      log: expect.not.stringContaining("built-in.a"),
    });
    expect(await digestOf(tip)).toBe(await digestOf(await buildOn(bench, base, series.tip, goal)));
    expect(await digestOf(tip)).not.toBe(await digestOf(base));

    // Make compiles again whatever was given other flags than it now finds, so every kept answer was right.
    const { value: asked } = await bench.derive(tip.tree, series.tip, async (draft) => {
      expect(await draft.shell("cat .build/.probes/*")).toContain("-Wno-");
      await draft.shell("rm -r .build/.probes");
      return make(bench, draft, goal.spec, goal.targets);
    });
    expect(asked).toMatchObject({ ok: true, output: expect.not.stringMatching(/ CC +(lib|kernel|mm)\//) });
  });
});

it("finds a link error and a section mismatch that later patches fix", async () => {
  const calls = "\tint_pow_check(base);\n";
  const series = new KernelSeries()
    .commit("lib/math: check the base", [
      [INT_POW, LOOP, `\textern void int_pow_check(u64 base);\n${calls}${LOOP}`],
    ])
    .commit("lib/math: drop the check", [[INT_POW, calls, ""]])
    .commit("lib/math: start something", [
      [
        INT_POW,
        LOOP,
        `\textern void sort_main_extable(void);\n\tif (exp == 999)\n\t\tsort_main_extable();\n${LOOP}`,
      ],
    ])
    .commit("lib/math: start nothing", [[INT_POW, "\tif (exp == 999)\n\t\tsort_main_extable();\n", ""]]);

  const report = await series.check();

  expect(report.findings.filter(({ kind }) => kind !== "check")).toMatchObject([
    {
      kind: "build-error",
      name: "int_pow_check",
      patch: 1,
      reproduce: ["mkdir -p .kunit && ./tools/testing/kunit/kunit.py build"],
    },
    {
      kind: "build-warning",
      name: "int_pow",
      patch: 3,
      summary: expect.stringContaining("section mismatch"),
    },
  ]);
});

it("prepares a tree again when a patch changes what its generated headers come from", async () => {
  const series = new KernelSeries()
    .commit("lib/math: change the base", [[INT_POW, LOOP, `\tbase += exp == 999;\n${LOOP}`]])
    .commit("kernel: add a bound", [
      ["kernel/bounds.c", "\t/* End of", "\tDEFINE(SPARE_BOUND, 1);\n\t/* End of"],
    ])
    .commit("lib/math: use the bound", [
      [INT_POW, "#include", "#include <generated/bounds.h>\n#include"],
      [INT_POW, "exp == 999", "exp == 999 * SPARE_BOUND"],
    ])
    .commit("kernel: spoil the bound", [["kernel/bounds.c", "SPARE_BOUND, 1", "SPARE_BOUND, undeclared"]])
    .commit("kernel: fix the bound", [["kernel/bounds.c", "undeclared", "2"]]);

  const report = await series.check("--only", "compile");

  expect(report.findings).toMatchObject([{ kind: "build-error", name: "kernel/bounds.c", patch: 4 }]);
});

it("finds a section mismatch that needs no new symbol, although a later patch removes it", async () => {
  const source = "kernel/extable.c";
  const sorts = "\tif (addr == 999)\n\t\tsort_main_extable();\n";
  const series = new KernelSeries()
    .commit("extable: sort late", [
      [
        source,
        "search_kernel_exception_table(unsigned long addr)\n{\n",
        `search_kernel_exception_table(unsigned long addr)\n{\n${sorts}`,
      ],
    ])
    .commit("extable: sort early only", [[source, sorts, ""]]);

  const { findings } = await series.check();

  expect(findings).toContainEqual(
    expect.objectContaining({
      kind: "build-warning",
      patch: 1,
      summary: expect.stringContaining("section mismatch"),
    }),
  );
});
