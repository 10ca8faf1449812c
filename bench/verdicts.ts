// Usage: node dist/bench/verdicts.js TREE [FLAKY_RUNS] [CHECK OPTION...]
// Times a regression and a hang against a clean series, and counts false blames of a test that fails by luck.
import { type ChildProcess, spawn } from "node:child_process";
import { availableParallelism } from "node:os";
import type { Report } from "../src/model/report.js";
import { Commits, type Edit } from "./commits.js";

const CODE = "lib/sort.c";
const TEST = "lib/test_sort.c";
const CALL = "\treturn sort_r(base, num, size, _CMP_WRAPPER";
const INCLUDE = "#include <linux/sort.h>\n";

const comment = (text: string): Edit => [CODE, INCLUDE, `${INCLUDE}/* ${text} */\n`];
const inSort = (code: string): Edit => [CODE, CALL, `\tif (num == 999) {\n\t\t${code}\n\t}\n${CALL}`];
const around = (edit: Edit): Edit[] => [comment("First"), edit, comment("Last")];
const LUCK: Edit[] = [
  [TEST, INCLUDE, `${INCLUDE}#include <linux/random.h>\n`],
  [TEST, "\tr = 48;\n", "\tr = 48;\n\tKUNIT_EXPECT_EQ(test, get_random_u32() & 1, 0);\n"],
];

const [treePath = ".", runs = "30", ...options] = process.argv.slice(2);
const commits = new Commits(treePath);

async function check(base: string, edits: Edit[]): Promise<Report & { seconds: number }> {
  const tip = commits.commit(base, edits);
  const started = performance.now();
  const report = await commits.check(`${base}..${tip}`, options);
  return { ...report, seconds: (performance.now() - started) / 1000 };
}

async function timeFaults(base: string): Promise<void> {
  await check(base, [comment("Warm the base")]);
  const clean = await check(base, around(comment("Harmless")));
  console.log(`clean: ${clean.seconds.toFixed(0)} s. ${clean.reason}`);
  const faults = { regression: inSort("return;"), hang: inSort("for (;;) barrier();") };
  for (const [name, edit] of Object.entries(faults)) {
    const { seconds, reason } = await check(base, around(edit));
    console.log(`${name}: ${(seconds / clean.seconds).toFixed(1)} times as long. ${reason}`);
  }
}

async function countFalseBlames(base: string, count: number): Promise<void> {
  const spinners: ChildProcess[] = [];
  let spared = 0;
  try {
    for (let run = 0; run < count; run++) {
      while (run >= count / 2 && spinners.length < availableParallelism())
        spinners.push(spawn(process.execPath, ["-e", "for (;;);"], { stdio: "ignore" }));
      if (["pass", "built", "warn"].includes((await check(base, [comment("Harmless")])).verdict)) spared++;
    }
  } finally {
    for (const spinner of spinners) spinner.kill();
  }
  console.log(`flaky: not blamed in ${spared} of ${count} runs, half of them with every core busy`);
}

await timeFaults(commits.head);
await countFalseBlames(commits.commit(commits.head, LUCK), Number(runs));
