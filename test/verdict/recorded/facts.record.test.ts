// Writes the files beside it, for ../recorded.test.ts: npm run record-facts
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { decideFromLogs } from "../../../src/cli/logs-folder.js";
import { type Edit, KernelSeries } from "../../support/kernel-series.js";
import { scratchFolder } from "../../support/scratch.js";

const INT_POW = "lib/math/int_pow.c";
const LOOP = "\twhile (exp) {\n";
const inIntPow = (code: string): Edit => [INT_POW, LOOP, `${code}\n${LOOP}`];
const inSort = (code: string): Edit => [
  "lib/list_sort.c",
  "\tif (list == head->prev)",
  `${code}\n\tif (list == head->prev)`,
];
const HARMLESS: Edit = ["lib/list_sort.c", "/* Count of pending */", "/* Count of pending lists */"];
const RUN_BY_TESTS: Edit = ["lib/list_sort.c", "count++;", "++count;"];
const BREAKS_POWER: Edit = inIntPow("\tif (exp == 5)\n\t\treturn 0;");
const WARN_HEADER: Edit = [INT_POW, "#include", "#include <linux/bug.h>\n#include"];
const REFUSES: Edit = [
  "kernel/sched/membarrier.c",
  "\t\treturn membarrier_register_global_expedited();",
  "\t\treturn membarrier_register_global_expedited() ?: -EBUSY;",
];

const SERIES: Record<string, (series: KernelSeries) => KernelSeries> = {
  clean: (series) => series.commit("list_sort: count first", [RUN_BY_TESTS]),
  regression: (series) =>
    series
      .commit("list_sort: reword a comment", [HARMLESS])
      .commit("lib/math: skip a power", [BREAKS_POWER])
      .commit("lib/math: name the loop", [inIntPow("\t/* Square and multiply. */")]),
  "splat-and-panic": (series) =>
    series
      .commit("lib/math: check the power", [WARN_HEADER, inIntPow("\tWARN_ON(exp == 5);")])
      .commit("list_sort: refuse long lists", [
        inSort('\tif (list_count_nodes(head) > 100)\n\t\tpanic("too long");'),
      ]),
  "broken-midway": (series) =>
    series
      .commit("lib/math: count the rounds", [inIntPow("\trounds = 0;")])
      .commit("lib/math: count nothing", [[INT_POW, "\trounds = 0;\n", ""]])
      .commit("list_sort: keep a spare", [inSort("\tint spare;\n")]),
  "failing-base": (series) =>
    series
      .commit("lib/math: skip a power", [BREAKS_POWER])
      .asBase()
      .commit("list_sort: count first", [RUN_BY_TESTS]),
  fix: (series) =>
    series
      .commit("lib/math: skip a power", [BREAKS_POWER])
      .asBase()
      .commit("lib/math: skip no power", [[INT_POW, BREAKS_POWER[2], BREAKS_POWER[1]]]),
  "broken-base": (series) =>
    series
      .commit("lib/math: count the rounds", [inIntPow("\trounds = 0;")])
      .asBase()
      .commit("list_sort: reword a comment", [HARMLESS]),
  selftest: (series) =>
    series
      .commit("list_sort: reword a comment", [HARMLESS])
      .commit("membarrier: refuse a registration", [REFUSES]),
};

it.each(Object.keys(SERIES))("records %s, whose facts give the same report again", async (name) => {
  const logs = scratchFolder();
  const { tested: _, ...report } = await SERIES[name](new KernelSeries()).check("--logs", logs);

  expect(decideFromLogs(logs)).toEqual(report);
  const read = (...path: string[]) => readFileSync(join(logs, ...path), "utf8");
  const facts = Object.fromEntries(
    report.profiles.map(({ profile }) => [profile, read(profile, "facts.jsonl")]),
  );
  const recording = JSON.stringify({ run: JSON.parse(read("run.json")), facts });
  writeFileSync(new URL(`${name}.json.gz`, import.meta.url), gzipSync(recording));
});
