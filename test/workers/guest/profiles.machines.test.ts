import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { type Edit, KernelSeries } from "../../support/kernel-series.js";
import { scratchFolder } from "../../support/scratch.js";

const RING = "tools/testing/selftests/ring";
const SAS = "tools/testing/selftests/sigaltstack/sas.c";
const inIntPow = (code: string): Edit[] => [
  ["lib/math/int_pow.c", "#include <linux/math.h>\n", "#include <linux/math.h>\n#include <linux/slab.h>\n"],
  ["lib/math/int_pow.c", "\twhile (exp) {\n", `${code}\n\twhile (exp) {\n`],
];

it("names the patch that breaks a KUnit test on arm64 alone", async () => {
  const series = new KernelSeries().commit(
    "lib/math: return early",
    inIntPow("\tif (IS_ENABLED(CONFIG_ARM64) && !base)\n\t\treturn 1;\n"),
  );

  const report = await series.check("--only", "kunit-arm64");

  expect(report.findings).toMatchObject([
    {
      kind: "test-failure",
      name: "math-int_pow.int_pow_test.Base zero",
      patch: 1,
      profiles: ["kunit-arm64"],
    },
  ]);
  expect(report.profiles[0]?.counts?.pass).toBeGreaterThan(300);
});

it("finds a use after free under KASAN, which also fails the test that ran into it", async () => {
  const series = new KernelSeries().commit(
    "lib/math: keep the base on the heap",
    inIntPow(
      "\tu64 *kept = kzalloc(8, GFP_ATOMIC);\n\n\tkfree(kept);\n\tif (exp == 64)\n\t\tREAD_ONCE(*kept);\n",
    ),
  );

  const report = await series.check("--only", "kunit-debug");

  expect(report.findings).toMatchObject([
    { kind: "test-failure", name: "math-int_pow.int_pow_test.Base one", patch: 1 },
    { kind: "splat", name: "int_pow", patch: 1, summary: expect.stringContaining("KASAN") },
  ]);
});

it("finds a lock that is used wrongly in a suite behind KASAN's own, which turns lock debugging off", async () => {
  const series = new KernelSeries().commit(
    "lib/math: take a lock",
    inIntPow("\tstatic spinlock_t lock;\n\n\tspin_lock(&lock);\n\tspin_unlock(&lock);\n"),
  );

  const { findings } = await series.check("--only", "kunit-debug");

  expect(findings).toMatchObject([{ kind: "splat", patch: 1, summary: "BUG: spinlock bad magic" }]);
});

it.each(["x86_64", "x86_64-debug", "arm64-debug", "i386", "arm", "riscv", "powerpc", "s390"])(
  "runs KUnit on %s",
  async (arch) => {
    const series = new KernelSeries().commit(
      "lib/math: skip a power",
      inIntPow("\tif (exp == 12345)\n\t\texp--;"),
    );

    const report = await series.check("--only", `kunit-${arch}`);

    expect(report).toMatchObject({ verdict: "pass", findings: [], lines: { executable: 2, run: 1 } });
    expect(report.profiles[0]?.counts?.pass).toBeGreaterThan(300);
  },
);

it("finds a warning that only clang gives in a selftest", async () => {
  const series = new KernelSeries().commit("selftests: sigaltstack: keep the size", [
    [SAS, "\tksft_print_header();\n", "\tstack_size = stack_size;\n\tksft_print_header();\n"],
  ]);

  const report = await series.check("--only", "kselftest-clang");

  expect(report.findings).toMatchObject([
    { kind: "build-warning", name: SAS, patch: 1, summary: expect.stringContaining("-Wself-assign") },
  ]);
});

it("counts selftests as the tree's own runner does", async () => {
  const scripts = { fails: "exit 1", skips: "exit 4", passes: "printf 'no end of line'" };
  const series = new KernelSeries().commit("selftests: add ring", [
    [`${RING}/Makefile`, "", `TEST_PROGS := ${Object.keys(scripts).join(" ")}\ninclude ../lib.mk\n`],
    ...Object.entries(scripts).map(([name, body]): Edit => [`${RING}/${name}`, "", `#!/bin/sh\n${body}\n`]),
  ]);
  const rules = scratchFolder();
  mkdirSync(join(rules, "profiles"));
  writeFileSync(join(rules, "profiles/kselftest.yaml"), "treeRunner: true");

  for (const flags of [[], ["--rules", rules]]) {
    const report = await series.check("--only", "kselftest", ...flags);
    expect(report.profiles[0]?.counts).toEqual({ pass: 1, fail: 1, skip: 1 });
  }
});
