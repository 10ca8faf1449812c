// Usage: node dist/bench/coverage.js MBOX...
// Compares the bot's changed lines of each series on Linux 6.12 with those of a whole-kernel gcov run by kunit.py.

import { execFileSync } from "node:child_process";
import { basename, join, resolve } from "node:path";
import { PACKAGE_ROOT } from "../src/model/package-root.js";
import { readSourceDiff } from "../src/model/source-diff.js";
import { Commits } from "./commits.js";
import { ByHand, KUNIT } from "./speed/by-hand.js";

const BUILD = ".gcov";
const CONFIGS = ["default", "coverage_uml"].map(
  (name) => `--kunitconfig=tools/testing/kunit/configs/${name}.config`,
);

/** Both libgcov and the kernel define `mangle_path`. */
const LINK_ANYWAY = "CC_FLAGS_LTO=-Wl,-z,muldefs";

/** UML's linker scripts leave out the destructors that write the counters. */
const RUN_DESTRUCTORS =
  "sed -i 's/[*](.fini_array)/*(.fini_array.* .fini_array)/' arch/um/kernel/dyn.lds.S arch/um/include/asm/common.lds.S";

interface GcovOutput {
  files: { file: string; lines: { line_number: number; count: number }[] }[];
}

// Both sides use the host's compiler.
process.env.TESTEDBY_TOOLCHAIN = "host";

const tree = execFileSync(join(PACKAGE_ROOT, "scripts/kernel-tree"), { encoding: "utf8" }).trim();
const commits = new Commits(tree);
const hand = new ByHand(tree, commits.head);

/** Each changed executable line as `file:line`, and whether it ran. */
function byGcov(mbox: string): Map<string, boolean> {
  hand.checkOutBase();
  hand.run(
    `rm -rf ../patches; mkdir ../patches; git mailsplit --mboxrd -o../patches "$1"
    git am --quiet $(grep -L '^Subject: .* 0\\+/' ../patches/*)
    ${RUN_DESTRUCTORS}
    mkdir -p ${BUILD}; rm -f ${BUILD}/.config; find ${BUILD} -name '*.gcda' -delete
    ${KUNIT} run --build_dir=${BUILD} ${CONFIGS.join(" ")} --make_options=${LINK_ANYWAY}`,
    mbox,
  );
  const lines = new Map<string, boolean>();
  for (const { after, hunks } of readSourceDiff(hand.run(`git diff -U0 -M ${commits.head}`)).files) {
    if (!after || !/^(?!tools\/)[\w/-]+\.[ch]$/.test(after)) continue;
    const outputs = hand.run(`cd ${BUILD}; grep -rlF --include='.*.o.cmd' '/${after}' . |
      sed 's,/[.]\\([^/]*\\)[.]cmd$,/\\1,' | xargs -r gcov --json-format --stdout 2>/dev/null`);
    const files = outputs.split("\n").flatMap((text) => (text ? (JSON.parse(text) as GcovOutput).files : []));
    for (const { line_number: line, count } of files.flatMap((one) =>
      one.file.endsWith(`/${after}`) ? one.lines : [],
    ))
      if (hunks.some(({ to, added }) => line >= to && line < to + added))
        lines.set(`${after}:${line}`, lines.get(`${after}:${line}`) || count > 0);
  }
  return lines;
}

/** The same. gcov cannot tell a test from the boot, or a test's own lines from others. */
async function byBot(mbox: string): Promise<Map<string, boolean>> {
  const report = await commits.check(mbox, ["--only", "kunit", "--base", commits.head]);
  return new Map(
    (report.lines?.files ?? []).flatMap(({ path, lines }) =>
      lines
        .filter(({ estimated, removal }) => !estimated && !removal)
        .map(({ line, tests, boot }) => [`${path}:${line}`, boot || tests.length > 0] as const),
    ),
  );
}

const countOf = (lines: Map<string, boolean>): string =>
  `${[...lines.values()].filter(Boolean).length} of ${lines.size}`;

console.log("| Series | The bot | gcov | Lines that differ |\n|---|---|---|---|");
for (const mbox of process.argv.slice(2).map((path) => resolve(path))) {
  const [bot, gcov] = [await byBot(mbox), byGcov(mbox)];
  const differing = [...new Set([...bot.keys(), ...gcov.keys()])].filter(
    (line) => bot.get(line) !== gcov.get(line),
  );
  console.log(
    `| ${[basename(mbox), countOf(bot), countOf(gcov), differing.join(" ") || "None"].join(" | ")} |`,
  );
  if (differing.length > 0) process.exitCode = 1;
}
