// Shows that `testedby parse` reads a log in flat memory.
// Usage: node dist/bench/parse.js [megabytes, default 1024]
import { spawn } from "node:child_process";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { PACKAGE_ROOT } from "../src/model/package-root.js";

const MEGABYTE = 1024 ** 2;
const SMALL_MEGABYTES = 64;
const CASES = 1000;

const PARSE = [join(PACKAGE_ROOT, "dist/src/cli/main.js"), "parse", "-", "--json"];
const SPLIT_ONLY = [
  "-e",
  'require("readline").createInterface({ input: process.stdin }).on("line", () => {})',
];
const REPORT_USAGE = `data:text/javascript,process.on("exit", () => console.error(JSON.stringify(process.resourceUsage())))`;

/** One suite with new names, a kernel message for each case, a failure and a warning. */
function suite(number: number): string {
  const lines = ["    KTAP version 1", `    # Subtest: suite_${number}`, `    1..${CASES}`];
  lines.push(`WARNING: CPU: 0 PID: 9 at lib/ring.c:31 ring_push_${number}+0x1c/0x40`);
  for (let index = 1; index <= CASES; index++) {
    lines.push(`ring ring${index}: a message that the driver prints as it starts`);
    lines.push(`    ${index === CASES ? "not ok" : "ok"} ${index} case_${number}_${index}`);
  }
  lines.push(`not ok ${number} suite_${number}`);
  return lines.map((line) => `[ 1234.567890] ${line}\n`).join("");
}

async function measure(
  args: string[],
  megabytes: number,
): Promise<{ seconds: number; peakMegabytes: number }> {
  let suites = 0;
  function* log(): Generator<string> {
    for (let size = 0; size < megabytes * MEGABYTE; ) {
      const next = suite(++suites);
      size += next.length;
      yield next;
    }
  }
  const child = spawn(process.execPath, ["--import", REPORT_USAGE, ...args]);
  const [output, report] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    pipeline(log(), child.stdin),
  ]);
  if (args === PARSE && JSON.parse(output).counts.pass !== suites * (CASES - 1))
    throw new Error("wrong counts");
  const usage: NodeJS.ResourceUsage = JSON.parse(report);
  return { seconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6, peakMegabytes: usage.maxRSS / 1024 };
}

const megabytes = Number(process.argv[2] ?? 1024);
const small = await measure(PARSE, SMALL_MEGABYTES);
const large = await measure(PARSE, megabytes);
const baseline = await measure(SPLIT_ONLY, megabytes);
console.log(
  `peak memory: ${large.peakMegabytes.toFixed(0)} MB for ${megabytes} MB of log, ` +
    `${(large.peakMegabytes / small.peakMegabytes).toFixed(2)} times that for ${SMALL_MEGABYTES} MB`,
);
console.log(
  `CPU time: ${large.seconds.toFixed(1)} s, ` +
    `${(large.seconds / baseline.seconds).toFixed(1)} times what readline takes only to split the lines`,
);
