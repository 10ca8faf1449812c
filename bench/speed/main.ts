// Usage: npm run bench [-- ROW...]
// Times the bot and its baselines in turn on Linux 6.12, and prints the ratios of the medians.

import { execFileSync } from "node:child_process";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../src/model/package-root.js";
import { median } from "../../src/model/statistics.js";
import { Commits } from "../commits.js";
import { ByHand } from "./by-hand.js";
import { type Round, rowsFor } from "./rows.js";

const ROUNDS = { usual: 5, long: 3 };

// The baselines use the host's compiler.
process.env.TESTEDBY_TOOLCHAIN = "host";

const tree = execFileSync(join(PACKAGE_ROOT, "scripts/kernel-tree"), { encoding: "utf8" }).trim();
const commits = new Commits(tree);
const rows = rowsFor(commits, new ByHand(tree, commits.head), tree);
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(rows);

console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}\n`);
console.log("| Row | Baseline | Bot, s | Baseline, s | Ratio |\n|---|---|---|---|---|");
for (const name of names) {
  const row = rows[name];
  if (!row) throw new Error(`there is no row "${name}"; the rows are ${Object.keys(rows).join(", ")}`);
  // A short row's first round only warms the caches. A long row's median absorbs that.
  if (!row.long) await row.round();
  const rounds: Round[] = [];
  while (rounds.length < (row.long ? ROUNDS.long : ROUNDS.usual)) rounds.push(await row.round());
  const bot = median(rounds.map((round) => round.bot));
  for (const baseline of Object.keys(rounds[0] ?? {}).filter((key) => key !== "bot")) {
    const other = median(rounds.map((round) => round[baseline] ?? 0));
    console.log(
      `| ${[name, baseline, bot.toFixed(1), other.toFixed(1), (bot / other).toFixed(3)].join(" | ")} |`,
    );
  }
}
