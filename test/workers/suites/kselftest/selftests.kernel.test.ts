import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { type Edit, KernelSeries } from "../../../support/kernel-series.js";
import { scratchFolder } from "../../../support/scratch.js";

const SELFTESTS = "tools/testing/selftests";
const RING = `${SELFTESTS}/ring`;
const makefile = (programs: string) => `CFLAGS += -Wall\nTEST_GEN_PROGS := ${programs}\ninclude ../lib.mk\n`;
const program = (body: string, include = "") =>
  `${include}#include "../kselftest.h"\n\nint main(void)\n{\n\tksft_print_header();\n\t${body}\n\tksft_finished();\n}\n`;

function selftestRules(yaml: string) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "kselftest.yaml"), yaml);
  return folder;
}

it("names the kernel patch that breaks a selftest on x86_64", async () => {
  const refuses: Edit = [
    "kernel/sched/membarrier.c",
    "\tcase MEMBARRIER_CMD_REGISTER_GLOBAL_EXPEDITED:\n\t\treturn membarrier_register_global_expedited();",
    "\tcase MEMBARRIER_CMD_REGISTER_GLOBAL_EXPEDITED:\n\t\treturn membarrier_register_global_expedited() ?: -EBUSY;",
  ];
  // Excluded, not only left unnamed: a record in the host's cache would add it.
  const rules = selftestRules('collections: { membarrier: { exclude: { "*multi*": "one is enough" } } }');
  const series = new KernelSeries()
    .commit("membarrier: refuse a registration", [refuses])
    .commit("Documentation: add a note", [["Documentation/ring.rst", "", "Ring\n====\n"]]);

  const report = await series.check("--only", "kselftest", "--rules", rules);

  expect(report).toMatchObject({ verdict: "fail", removed: [], added: [] });
  expect(report.findings).toMatchObject([
    {
      kind: "test-failure",
      name: "membarrier:membarrier_test_single_thread",
      patch: 1,
      summary: expect.stringContaining("MEMBARRIER_CMD_REGISTER_GLOBAL_EXPEDITED"),
      confirmation: "10 of 10 boots with the series, 0 of 10 without",
    },
  ]);
  expect(report.coverage).toMatchObject([{ tests: ["membarrier:membarrier_test_single_thread"] }]);
  expect(report.lines).toMatchObject({ executable: 1, run: 1, passed: 0 });
  expect(report.profiles[0]).toMatchObject({
    counts: { pass: 0, fail: 1 },
    baseCounts: { pass: 1, fail: 0 },
  });
});

it("runs a new collection with its config's module, and builds no kernel for it", async () => {
  const loads = "#!/bin/sh\nmodprobe test_module && grep -q ^test_module /proc/modules\n";
  const series = new KernelSeries().commit("selftests: add ring", [
    [`${RING}/Makefile`, "", `TEST_PROGS := loads.sh\n${makefile("counts")}`],
    [`${RING}/config`, "", "CONFIG_TEST_LKM=m\n"],
    [`${RING}/loads.sh`, "", loads],
    [`${RING}/counts.c`, "", program('ksft_set_plan(1);\n\tksft_test_result_pass("one\\n");')],
  ]);

  const report = await series.check("--only", "kselftest");

  expect(report).toMatchObject({ verdict: "pass", findings: [] });
  expect(report.added.sort()).toEqual(["ring:counts", "ring:loads.sh"]);
  expect(report.coverage).toContainEqual({
    path: `${RING}/counts.c`,
    compiled: true,
    tests: ["ring:counts"],
  });
});

it("keeps what a failing program leaves behind from those after it", async () => {
  // One of these follows it, over however many guests they are spread.
  const later = ["b.sh", "c.sh", "d.sh", "e.sh"];
  const series = new KernelSeries().commit("selftests: add ring", [
    [`${RING}/Makefile`, "", `TEST_PROGS := a.sh ${later.join(" ")}\ninclude ../lib.mk\n`],
    [`${RING}/a.sh`, "", "#!/bin/sh\n: >/tmp/left\nexit 1\n"],
    ...later.map((name): Edit => [`${RING}/${name}`, "", "#!/bin/sh\ntest ! -e /tmp/left\n"]),
  ]);

  const report = await series.check("--only", "kselftest");

  expect(report.profiles[0].counts).toMatchObject({ pass: 4, fail: 1 });
  expect(report.findings).toMatchObject([{ name: "ring:a.sh" }]);
});

it("confirms a test's own failing case by itself, from one saved guest, and tells how to run it", async () => {
  const source = `${SELFTESTS}/core/close_range_test.c`;
  const start = "TEST(close_range_unshare)\n{\n";
  const series = new KernelSeries()
    .commit("selftests: core: add a note", [[source, start, `/* A note. */\n${start}`]])
    .commit("selftests: core: expect more", [[source, start, `${start}\tASSERT_EQ(1, 2);\n`]]);

  const { findings } = await series.check("--only", "kselftest");

  expect(findings).toMatchObject([
    {
      kind: "test-failure",
      name: "core:close_range_test.global.close_range_unshare",
      patch: 2,
      confirmation: "10 of 10 boots with the series, 0 of 10 without",
    },
  ]);
  expect(findings[0].reproduce.at(-1)).toContain("./close_range_test -rglobal.close_range_unshare");
});

it("finds build errors and warnings patch by patch, although make hides them", async () => {
  const header = `${SELFTESTS}/futex/include/futextest.h`;
  const source = `${SELFTESTS}/futex/functional/futex_wait.c`;
  const rules = selftestRules("collections: { futex: { needs: { hardware: a ring } } }");
  const series = new KernelSeries()
    .commit("selftests: futex: keep a count", [
      [header, "#define _FUTEXTEST_H\n", "#define _FUTEXTEST_H\nstatic int ring;\n"],
    ])
    .commit("selftests: futex: use a name", [
      [source, "#define timeout_ns", "int count = nothing;\n#define timeout_ns"],
    ])
    .commit("selftests: futex: use a library", [
      [source, "int count = nothing;\n", "#include <libring/ring.h>\n"],
    ]);

  const report = await series.check("--only", "kselftest", "--rules", rules);

  expect(report.findings).toMatchObject([
    { kind: "build-error", name: source, patch: 2 },
    { kind: "build-warning", name: header, patch: 1 },
  ]);
  expect(report.coverage).toContainEqual({
    path: source,
    compiled: false,
    cause: "missing-tool",
    reason: "it needs libring/ring.h, which the bot's host lacks",
    tests: [],
  });
  expect(report.notCovered).toContain("The futex selftests did not run: they need a ring.");
});

it("does not blame a selftest for the old warnings of a header that it is the first to include", async () => {
  const header = `${SELFTESTS}/futex/include/ring.h`;
  const source = `${SELFTESTS}/futex/functional/futex_wait.c`;
  const rules = selftestRules("collections: { futex: { needs: { hardware: a ring } } }");
  const series = new KernelSeries()
    .commit("selftests: futex: add a header", [[header, "", "static int ring;\n"]])
    .asBase()
    .commit("selftests: futex: include it", [
      [source, "#define timeout_ns", '#include "ring.h"\nstatic int fresh;\n#define timeout_ns'],
    ]);

  const report = await series.check("--only", "kselftest", "--rules", rules);

  expect(report.findings).toMatchObject([
    { kind: "build-warning", name: source, summary: expect.stringContaining("fresh") },
  ]);
  expect(report.notes).toEqual([expect.stringContaining(`Old warnings in ${header}`)]);
});

it("finds what a patch breaks in the top makefile", async () => {
  const top = `${SELFTESTS}/Makefile`;
  const series = new KernelSeries()
    .commit("selftests: list ring", [[top, "TARGETS += acct\n", "TARGETS += acct\nTARGETS += ring\n"]])
    .commit("selftests: install another runner", [[top, "744 kselftest/runner.sh", "744 kselftest/run.sh"]])
    .commit("selftests: put the runner back", [[top, "744 kselftest/run.sh", "744 kselftest/runner.sh"]])
    .commit("selftests: tidy", [[top, "TARGETS += zram\n", "TARGETS zram\n"]]);

  const { findings } = await series.check("--only", "kselftest");

  expect(findings).toMatchObject([
    { kind: "build-error", name: top, patch: 2 },
    { kind: "build-error", name: top, patch: 4, summary: "missing separator" },
    { kind: "build-warning", name: top, patch: 1, summary: "TARGETS lists ring, which has no Makefile" },
  ]);
});
