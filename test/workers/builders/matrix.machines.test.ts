import { expect, it } from "vitest";
import { KernelSeries } from "../../support/kernel-series.js";

const blameOf = ({ findings }) => findings.map(({ kind, name, patch }) => `${kind} ${name} ${patch}`);

it("finds the untouched module that needs an export which goes", async () => {
  const series = new KernelSeries()
    .commit("lib/math: reword a comment", [["lib/math/int_pow.c", "Computes: pow", "Gives: pow"]])
    .commit("lib/crc7: drop an export", [["lib/crc7.c", "EXPORT_SYMBOL(crc7_be);", ""]]);

  const report = await series.check("--only", "allnoconfig");

  expect(blameOf(report)).toEqual(["build-error crc7_be 2"]);
  expect(report.findings[0].reproduce.join("\n")).toMatch(/=m.*\n.*allnoconfig\n.*modules$/);
});

it("finds a call that has no stub without an option which its header names", async () => {
  const series = new KernelSeries().commit("lib/math: look at the freezer", [
    ["lib/math/int_pow.c", "#include", "#include <linux/freezer.h>\n#include"],
    ["lib/math/int_pow.c", "return result;", "return result + freeze_timeout_msecs;"],
  ]);

  expect(blameOf(await series.check("--only", "compile"))).toEqual([]);
  expect(blameOf(await series.check("--only", "compile-off"))).toEqual(["build-error lib/math/int_pow.c 1"]);
});

it.each(["arm", "arm64", "loongarch", "powerpc", "riscv", "s390"])(
  "compiles a file of %s in its defconfig",
  async (arch) => {
    const file = `arch/${arch}/kernel/time.c`;
    const series = new KernelSeries().commit(`${arch}: count`, [
      [file, "void __init time_init(void)\n{", "void __init time_init(void)\n{\n\tnothing++;"],
    ]);

    expect((await series.check("--only", "compile-defconfig")).findings).toMatchObject([
      { kind: "build-error", name: file, profiles: [`compile-defconfig-${arch}`] },
    ]);
  },
);

it("gives a section mismatch once, as a warning, for the kernel and for the module", async () => {
  const file = "lib/crc7.c";
  const series = new KernelSeries().commit("lib/crc7: start late", [
    [file, "u8 crc7_be(", "static noinline u8 __init start(u8 crc)\n{\n\treturn crc * 3;\n}\n\nu8 crc7_be("],
    [file, "return crc;", "return start(crc);"],
  ]);

  expect(blameOf(await series.check("--only", "allnoconfig"))).toEqual(["build-warning crc7_be 1"]);
});
