import { between } from "../../src/model/commit.js";
import { type CoverageFact, factsOf } from "../../src/model/evidence.js";
import type { CChange } from "../../src/plan/c-functions.js";
import type { Workbench } from "../workspace/workbench.js";
import type { Counters } from "./counters.js";
import { type LineCounts, lineCounts, withCounters } from "./gcov.js";
import type { MeasuredKernel } from "./measured-kernel.js";

type File = CoverageFact["files"][number];

/** Records which changed lines are executable in a kernel, and which of them ran for each of these counters. */
export async function recordCoverage(
  bench: Workbench,
  suite: string,
  kernel: MeasuredKernel,
  all: Counters[],
): Promise<void> {
  const { build, changes, goal } = kernel;
  const paths = [...kernel.objects.keys()];
  const fact = { fact: "coverage" as const, suite };
  const without = (path: string, unmeasured: string): File => ({
    path,
    unmeasured,
    atLeast: !kernel.isRepeat,
    lines: [],
    known: [],
  });
  if (!build || all.length === 0) {
    const reason = kernel.unmeasured ?? "the kernel gave no counters";
    return bench.record({ ...fact, files: paths.map((path) => without(path, reason)), runs: [] });
  }

  const counted = await withCounters(build.tree, [...new Set([...kernel.objects.values()].flat())]);
  const own = all.map(({ objects }) => [...objects].filter(([object]) => counted.includes(object)));
  const inputs = [...counted.map((object): [string, null] => [object, null]), ...own.flat()];
  const counts = await lineCounts(bench, { tree: build.tree, target: goal.spec }, paths, inputs);
  const executable = counts.splice(0, counted.length);
  const files = paths.map((path): File => {
    const users = kernel.objects.get(path)?.filter((object) => counted.includes(object)) ?? [];
    const lines = linesOf(executable, path, false);
    const change = changes.get(path);
    if (users.length === 0 && !path.endsWith(".h")) return without(path, "Kbuild gives it no counters");
    return {
      path,
      lines: change?.places((line) => lines.has(line)) ?? [],
      known: change ? knownLines(bench, path, change, lines) : [],
      ...((kernel.partly.includes(path) || users.length === 0) && { atLeast: true }),
    };
  });
  const reaches = new Map([...changes].map(([path, change]) => [path, reachesChange(change)]));
  const runs = all.map(({ group, failed }, index): CoverageFact["runs"][number] => {
    const some = counts.splice(0, own[index]?.length);
    const ran = files
      .map((file) => ({ ...file, run: linesOf(some, file.path, true) }))
      .filter(({ run }) => run.size > 0);
    const changedIn = ({ lines, run }: (typeof ran)[number]): number[] =>
      lines.flatMap(({ line }) => (run.has(line) ? line : []));
    return {
      group,
      failed,
      lines: Object.fromEntries(ran.map((file) => [file.path, changedIn(file)])),
      covers: ran.some(({ path, run }) => reaches.get(path)?.(run)),
    };
  });
  bench.record({ ...fact, files, runs });
}

function linesOf(counts: LineCounts[], path: string, onlyRun: boolean): Set<number> {
  const all = counts.flatMap((one) => [...(one.get(path) ?? [])]);
  return new Set(all.flatMap(([line, ran]) => (ran || !onlyRun ? line : [])));
}

function knownLines(bench: Workbench, path: string, change: CChange, executable: Set<number>): number[] {
  const kept = factsOf(bench.facts, "file").findLast((one) => one.path === path && one.unreached);
  const present = change.after.functions.filter(({ from, to }) =>
    between(from - 1, to).some((line) => executable.has(line)),
  );
  return change.statements
    .map(({ line }) => line)
    .filter(
      (line) =>
        present.some(({ from, to }) => line >= from && line <= to) && !kept?.unreached?.includes(line),
    );
}

/** Tells whether these lines of a file reach what changed in it. */
function reachesChange(change: CChange): (run: Set<number>) => boolean {
  if (!change.isOnlyInFunctions) return () => true;
  const lines = change.changedFunctions("after").flatMap(({ from, to }) => between(from - 1, to));
  return (run) => lines.some((line) => run.has(line));
}
