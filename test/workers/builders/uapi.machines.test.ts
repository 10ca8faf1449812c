import { expect, it } from "vitest";
import { type Edit, KernelSeries } from "../../support/kernel-series.js";

const KCMP = "include/uapi/linux/kcmp.h";
const HARMLESS: Edit = [KCMP, "/* Comparison type */", "/* What to compare */"];
const LICENCE = "/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */\n";

it("says nothing of an exported header that still compiles alone", async () => {
  const report = await new KernelSeries().commit("kcmp: reword", [HARMLESS]).check("--only", "uapi");

  expect(report).toMatchObject({ verdict: "built", findings: [], notCovered: [] });
});

it.each([
  ["loses an include", [KCMP, "#include <linux/types.h>\n", ""], "__u32"],
  ["is new and lacks one", ["include/uapi/linux/ring.h", "", `${LICENCE}extern pid_t ring;\n`], "pid_t"],
])("blames the patch with an exported header that %s", async (_case, edit, type) => {
  const series = new KernelSeries().commit("kcmp: reword", [HARMLESS]).commit("uapi: break", [edit]);

  const { findings } = await series.check("--only", "uapi");

  expect(findings[0]).toMatchObject({
    kind: "build-error",
    patch: 2,
    summary: `unknown type name '${type}'`,
  });
});
