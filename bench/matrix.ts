// Usage: node dist/bench/matrix.js
// Builds each target's base in an empty cache, and then gives what the default profiles cost for a driver patch.

import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { extname, join } from "node:path";
import { PACKAGE_ROOT } from "../src/model/package-root.js";
import { median } from "../src/model/statistics.js";
import { diskUsage, removeFolder } from "../workers/sandbox/folders.js";
import { toolchainFolder } from "../workers/sandbox/sandbox.js";
import { defaultCacheFolder } from "../workers/workspace/cache.js";
import { Commits, type Edit, secondsFor } from "./commits.js";

const ROUNDS = 3;
const DRIVER = "drivers/hwmon/lm75.c";
/** Each is the first patch to its subsystem. */
const OTHER_DRIVERS = ["drivers/gpio/gpio-dwapb.c", "drivers/usb/serial/pl2303.c"];

/** Each profile, and a file that calls for it. */
const TARGETS: [profile: string, file: string][] = [
  ["checks", DRIVER],
  ["kunit", DRIVER],
  ["compile", DRIVER],
  ["compile-32bit", DRIVER],
  ["compile-clang", DRIVER],
  ["compile-off", DRIVER],
  ["allnoconfig", DRIVER],
  ["compile-defconfig", "arch/arm64/kernel/time.c"],
  ["uapi", "include/uapi/linux/fs.h"],
  ["device-trees", "arch/arm64/boot/dts/arm/juno.dts"],
  ["docs", "Documentation/hwmon/lm75.rst"],
  ["rust", "rust/kernel/time.rs"],
];

/** What is added to the end of a file, where a C comment will not do. */
const ADDED: Record<string, (mark: string) => string> = {
  ".c": (mark) => `\n#define ${mark.toUpperCase()} 1\n`,
  ".rst": (mark) => `\nSee ${mark} too.\n`,
};

const tree = execFileSync(join(PACKAGE_ROOT, "scripts/kernel-tree"), { encoding: "utf8" }).trim();
const commits = new Commits(tree);
const home = join(defaultCacheFolder(), "bench-matrix");
const env = {
  XDG_CACHE_HOME: home,
  TESTEDBY_TOOLCHAIN_DIRECTORY: toolchainFolder(defaultCacheFolder()) ?? "",
};

/** Of the whole machine, in which nothing else should run. */
function busySeconds(): number {
  const [, ...ticks] = readFileSync("/proc/stat", "utf8").split("\n", 1).join().split(/\s+/).map(Number);
  const [user = 0, nice = 0, system = 0, , , irq = 0, softirq = 0] = ticks;
  return (user + nice + system + irq + softirq) / 100;
}

async function check(file: string, flags: string[]): Promise<{ wall: number; busy: number }> {
  const mark = `seen_${randomUUID().slice(0, 8)}`;
  const edit: Edit = [file, "", ADDED[extname(file)]?.(mark) ?? `\n/* ${mark} */\n`];
  const range = `${commits.head}..${commits.commit(commits.head, [edit])}`;
  const before = busySeconds();
  const wall = await secondsFor(async () => {
    const { verdict, reason } = await commits.check(range, flags, env);
    if (!["pass", "built"].includes(verdict)) throw new Error(`${file} gives ${verdict}: ${reason}`);
  });
  return { wall, busy: busySeconds() - before };
}

function row(...cells: (string | number)[]): void {
  console.log(`| ${cells.map((cell) => (typeof cell === "number" ? cell.toFixed(0) : cell)).join(" | ")} |`);
}

console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}\n`);
await removeFolder(home);
console.log("| Profile | Cold, s | Cold, core-s | Disk, MB | Warm, core-s |\n|---|---|---|---|---|");
let coldTotal = 0;
for (const [profile, file] of TARGETS) {
  const disk = (): Promise<number> => diskUsage(join(home, "testedby/snapshots"));
  const before = await disk();
  const cold = await check(file, ["--only", profile]);
  const warm = await check(file, ["--only", profile]);
  if (file === DRIVER) coldTotal += cold.busy;
  row(profile, cold.wall, cold.busy, ((await disk()) - before) / 1024 ** 2, warm.busy);
}

console.log("\n| Every default profile | Seconds | Core-seconds | Against empty caches |\n|---|---|---|---|");
const rounds = [];
while (rounds.length < ROUNDS) rounds.push(await check(DRIVER, []));
const busy = median(rounds.map((round) => round.busy));
row(DRIVER, median(rounds.map(({ wall }) => wall)), busy, (busy / coldTotal).toFixed(2));
for (const file of OTHER_DRIVERS) {
  const first = await check(file, []);
  row(`${file}, first time`, first.wall, first.busy, (first.busy / coldTotal).toFixed(2));
}
await removeFolder(home);
