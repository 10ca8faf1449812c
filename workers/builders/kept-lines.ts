import { posix } from "node:path";
import { touchedPaths } from "../../src/model/commit.js";
import { commitAt } from "../../src/model/subject.js";
import { type ChangedBranch, changedBranches, printedLines } from "../../src/results/preprocessor.js";
import { sourceAt } from "../../src/verdict/source-changes.js";
import { savedCommand, usersOf } from "../workspace/kbuild-records.js";
import { BUILD_FOLDER, type Tree } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";

const MAX_OBJECTS_A_FILE = 8;

/** These print every line that is kept, also one that only defines, includes or expands to nothing. */
export const KEEP_DIRECTIVES = "-E -fdirectives-only -dD -dI -w";

/** Passes on only what comes from files that are named like `$0`. */
export const ONLY_OF_FILE = `NAME="/$0\\"" awk '/^# [0-9]+ "/ { own = index($0, ENVIRON["NAME"]) } own'`;

/** A touched file's branches that have changed code at the tip. */
export async function branchesOf(bench: Workbench, path: string): Promise<ChangedBranch[]> {
  const text = (await bench.git.readFile(commitAt(bench.subject, bench.tipStep), path)) ?? "";
  await bench.recordSource(bench.tipStep);
  const source = sourceAt(bench.facts, bench.tipStep);
  return changedBranches(text, (line) => source.adds({ file: path, line }));
}

/**
 * Records which changed lines of a file a build left out. Each of `runs` preprocesses one of its users again, and
 * gives the file's lines that came out, or null if that failed.
 */
export async function recordUnreached(
  bench: Workbench,
  path: string,
  branches: ChangedBranch[],
  runs: (() => Promise<number[] | null>)[],
): Promise<void> {
  let [left, isKnown] = [branches, false];
  for (const run of runs.slice(0, MAX_OBJECTS_A_FILE)) {
    const printed = left.length > 0 ? await run() : null;
    if (!printed) continue;
    left = left.filter(({ from, to }) => !printed.some((line) => line >= from && line <= to));
    isKnown = true;
  }
  const unreached = left.flatMap(({ lines }) => lines).sort((a, b) => a - b);
  if (isKnown) bench.record({ fact: "file", path, compiled: true, tests: [], unreached });
}

/** The same for every touched file that went into an object of a Kbuild build in which those files are the tip's. */
export async function recordKeptLines(
  bench: Workbench,
  tree: Tree,
  paths = touchedPaths(bench.patches),
): Promise<void> {
  const guarded = new Map<string, ChangedBranch[]>();
  for (const path of paths.filter((one) => /\.[chS]$/.test(one) && !one.startsWith("tools/"))) {
    const branches = await branchesOf(bench, path);
    if (branches.length > 0) guarded.set(path, branches);
  }
  for (const [path, objects] of await usersOf(tree, [...guarded.keys()])) {
    const runs = [...objects].map((object) => (): Promise<number[] | null> => preprocess(tree, object, path));
    await recordUnreached(bench, path, guarded.get(path) ?? [], runs);
  }
}

async function preprocess(tree: Tree, object: string, path: string): Promise<number[] | null> {
  const command = await savedCommand(tree, object);
  if (!command) return null;
  const script = `set -o pipefail; cd ${BUILD_FOLDER} && ${command.flags} ${KEEP_DIRECTIVES} ${command.source} | ${ONLY_OF_FILE}`;
  const { status, output } = await tree.run(["bash", "-c", script, posix.basename(path)]);
  return status === 0 ? (printedLines(output, tree.root, BUILD_FOLDER).get(path) ?? []) : null;
}
