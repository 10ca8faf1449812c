// Usage: node dist/bench/confirm.js
// Gives the time to confirm a failing selftest and to bisect it among four patches, on a warm base.

import { execFileSync } from "node:child_process";
import { randomInt } from "node:crypto";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../src/model/package-root.js";
import { Commits, type Edit, secondsFor } from "./commits.js";

const ROUNDS = 3;
const GUILTY = 3;
const BREAKS: Edit = ["kernel/pid.c", "\t\t\tfile = ERR_PTR(-EBADF);\n", "\t\t\tfile = ERR_PTR(-EINVAL);\n"];

/** Each changes the kernel, and none is a file that selftests are chosen for. */
function harmless(name: string): Edit {
  return [`lib/${name}.c`, "", `\nstatic __used int sample(void)\n{\n\treturn ${randomInt(2 ** 30)};\n}\n`];
}

const commits = new Commits(
  execFileSync(join(PACKAGE_ROOT, "scripts/kernel-tree"), { encoding: "utf8" }).trim(),
);

console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}\n`);
console.log(
  "| Round | Check, s | Confirm, s | Bisect, s | Against the tip's build and run | Boots |\n|---|---|---|---|---|---|",
);
// The first round warms the base.
for (let round = 0; round <= ROUNDS; round++) {
  const edits = [harmless("list_sort"), harmless("bsearch"), BREAKS, harmless("llist")];
  const range = `${commits.head}..${commits.commit(commits.head, edits)}`;
  let row: (string | number)[] = [];
  const wall = await secondsFor(async () => {
    const { findings, profiles, reason } = await commits.check(range, ["--only", "kselftest"]);
    if (findings.length === 0 || findings.some(({ patch }) => patch !== GUILTY)) throw new Error(reason);
    const spent = (stages: RegExp): number =>
      (profiles[0]?.timings ?? []).reduce(
        (sum, { stage, seconds }) => sum + (stages.test(stage) ? seconds : 0),
        0,
      );
    const [confirm, bisect, first] = [/^confirming/, /^bisecting/, /^building patch 4|^running pidfd$/].map(
      spent,
    ) as [number, number, number];
    row = [
      confirm.toFixed(0),
      bisect.toFixed(0),
      ((confirm + bisect) / first).toFixed(1),
      findings[0]?.confirmation ?? "",
    ];
  });
  if (round > 0) console.log(`| ${[round, wall.toFixed(0), ...row].join(" | ")} |`);
}
