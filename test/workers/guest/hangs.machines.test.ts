import { expect, it } from "vitest";
import { KernelSeries } from "../../support/kernel-series.js";

it("names the silent KUnit case that hangs in QEMU, and not the one before it", async () => {
  const start = "static void cmdline_test_lead_int(struct kunit *test)\n{\n";
  const series = new KernelSeries().commit("cmdline: wait", [
    ["lib/cmdline_kunit.c", start, `${start}\tfor (;;)\n\t\tbarrier();\n\n`],
  ]);

  const { findings } = await series.check("--only", "kunit-arm64");

  expect(findings).toMatchObject([{ kind: "hang", name: "cmdline.cmdline_test_lead_int", patch: 1 }]);
});

it("blames a patch for a selftest that it edits so that it never ends", async () => {
  const source = "tools/testing/selftests/membarrier/membarrier_test_single_thread.c";
  const series = new KernelSeries().commit("selftests: membarrier: wait", [
    [source, "\ttest_membarrier_query();\n", "\tpause();\n\ttest_membarrier_query();\n"],
    [source, "#include <stdio.h>\n", "#include <stdio.h>\n#include <unistd.h>\n"],
  ]);

  const report = await series.check("--only", "kselftest");

  expect(report).toMatchObject({
    verdict: "fail",
    findings: [{ kind: "hang", name: "membarrier:membarrier_test_single_thread", patch: 1 }],
  });
});
