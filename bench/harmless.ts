// Usage: node dist/bench/harmless.js [--runs N] [--busy N] [--only PROFILE] [TEST...]
// Checks a harmless patch to a test of each large collection while other processes keep the cores busy.
// Exits with 1 if any is blamed. TEST is the start of a path in the list below.

import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { PACKAGE_ROOT } from "../src/model/package-root.js";
import type { Report } from "../src/model/report.js";
import { SELFTESTS } from "../src/plan/kselftest/task.js";
import { Commits, type Edit, secondsFor } from "./commits.js";

/** Where there is a choice, one that waits for something, as load is what upsets those. */
const TESTS = [
  "cgroup/test_freezer.c",
  "damon/damos_apply_interval.py",
  "filesystems/fat/run_fat_tests.sh",
  "iommu/iommufd.c",
  "kvm/x86_64/tsc_msrs_test.c",
  "mm/mremap_test.c",
  "drivers/net/ping.py",
  "landlock/scoped_signal_test.c",
  "net/forwarding/bridge_sticky_fdb.sh",
  "net/mptcp/pm_netlink.sh",
  "net/netfilter/nft_meta.sh",
  "net/tls.c",
  "net/txtimestamp.sh",
  "tc-testing/tc-tests/qdiscs/fq_codel.json",
  "bpf/prog_tests/timer.c",
  "ftrace/test.d/event/event-enable.tc",
  "hid/hid_bpf.c",
  "livepatch/test-livepatch.sh",
  "sched_ext/exit.c",
  "user_events/ftrace_test.c",
];

const { values, positionals } = parseArgs({
  options: {
    runs: { type: "string", default: "5" },
    busy: { type: "string", default: String(availableParallelism()) },
    only: { type: "string" },
  },
  allowPositionals: true,
});
const commits = new Commits(
  execFileSync(join(PACKAGE_ROOT, "scripts/kernel-tree"), { encoding: "utf8" }).trim(),
);

/** New each time, so that no earlier result serves. */
function harmless(test: string): Edit {
  const [path, word] = [`${SELFTESTS}/${test}`, randomUUID()];
  if (test.endsWith(".json")) return [path, '"id":', `"comment": "${word}",\n        "id":`];
  return [path, "", test.endsWith(".c") ? `\nenum { SAMPLE = 0x${word.slice(0, 7)} };\n` : `\n# ${word}\n`];
}

function tally(words: string[]): string {
  return [...new Set(words)]
    .map((word) => `${words.filter((one) => one === word).length} ${word}`)
    .join(", ");
}

for (let core = 0; core < Number(values.busy); core++) {
  const loop = spawn(process.execPath, ["-e", "for (;;);"], { stdio: "ignore" });
  loop.unref();
  process.once("exit", () => loop.kill());
}

console.log("| Test | Verdicts | Findings | Ran in | Seconds |\n|---|---|---|---|---|");
for (const test of TESTS) {
  if (positionals.length > 0 && !positionals.some((start) => test.startsWith(start))) continue;
  const reports: Report[] = [];
  const seconds = await secondsFor(async () => {
    for (let run = 0; run < Number(values.runs); run++) {
      const range = `${commits.head}..${commits.commit(commits.head, [harmless(test)])}`;
      reports.push(await commits.check(range, values.only ? ["--only", values.only] : []));
      console.error(JSON.stringify(reports.at(-1)));
    }
  });
  const findings = reports.flatMap((report) => report.findings.map(({ kind }) => kind));
  const ranIn = reports.flatMap(({ profiles }) => profiles.flatMap((one) => (one.counts ? one.profile : [])));
  const verdicts = tally(reports.map(({ verdict }) => verdict));
  console.log(`| ${[test, verdicts, tally(findings), tally(ranIn), seconds.toFixed(0)].join(" | ")} |`);
  // That is the truth about a test that does not compile on the base either.
  if (findings.some((kind) => kind !== "not-compiled")) process.exitCode = 1;
}
