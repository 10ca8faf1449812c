// Usage: node dist/bench/selftests.js TREE [--profile NAME] [--seconds N] [--programs GLOB,...] [COLLECTION...]
// Runs every program of each collection on the tree's HEAD, and prints the manual's table.
// Each program's result and the consoles go to standard error.

import { parseArgs } from "node:util";
import { loadRules } from "../src/config/rules.js";
import { borrowTree } from "../src/git/repository/repository.js";
import { SourceTree } from "../src/git/source-tree.js";
import { Collections } from "../src/plan/kselftest/collections.js";
import { KselftestTask, SELFTESTS } from "../src/plan/kselftest/task.js";
import { planSeries } from "../src/plan/plan.js";
import { hasPassed } from "../src/verdict/tests/suite.js";
import { programsFor } from "../workers/builders/kbuild/make.js";
import { machinePrograms } from "../workers/guest/machines.js";
import { Sandbox } from "../workers/sandbox/sandbox.js";
import { isEndless } from "../workers/suites/kselftest/allowance.js";
import { programs as partsFor } from "../workers/suites/kselftest/job.js";
import { type ProgramRun, resultOf } from "../workers/suites/kselftest/runner.js";
import { wholeCollection } from "../workers/suites/kselftest/whole-collection.js";
import { equip } from "../workers/toolchain/equip.js";
import { defaultCacheFolder } from "../workers/workspace/cache.js";
import { Workbench } from "../workers/workspace/workbench.js";

const DAY = 24 * 3600;

const { values, positionals } = parseArgs({
  options: {
    profile: { type: "string", default: "kselftest" },
    seconds: { type: "string", default: "30" },
    programs: { type: "string", default: "*" },
  },
  allowPositionals: true,
});
const [path = ".", ...asked] = positionals;
const { git, tree } = await borrowTree(defaultCacheFolder(), path);
const base = (await tree.resolve("HEAD")) ?? "";
const source = new SourceTree(git, base);
const plain = await Sandbox.open(defaultCacheFolder(), { enabled: true });
const watcher = {
  signal: new AbortController().signal,
  onStage: (stage: string): void => console.error(stage),
};

/** Null for a collection that the guest cannot run. */
async function runsOf(name: string): Promise<Map<string, ProgramRun> | null> {
  const changes = [{ path: `${SELFTESTS}/${name}/Makefile`, status: "modified" as const }];
  const patches = [{ commit: base, subject: "Nothing", changes }];
  const plan = await planSeries({
    git,
    base,
    patches,
    rules: loadRules([]),
    only: [values.profile],
    also: [],
  });
  const task = KselftestTask.parse(plan.tasks[0]);
  const {
    machine,
    collections: [collection],
  } = task;
  if (!machine || !collection?.run) return null;
  const needs = [...programsFor(task.kernel), ...machinePrograms(machine), ...partsFor(task)];
  const { sandbox } = await equip(plain, needs, watcher);
  const subject = { repository: git.directory, trusted: base, base, patches };
  const bench = await Workbench.open({ subject, budgetSeconds: DAY }, { ...watcher, sandbox });
  try {
    const whole = await wholeCollection(bench, { ...task, machine }, values.programs.split(","));
    for (const { name, text } of bench.artifacts) if (name.startsWith("build")) console.error(text);
    if (!whole) return null;
    const { guests, programs } = whole;
    const limits = new Map(programs.map((program) => [program, Number(values.seconds)]));
    const { byProgram, failedBoot } = await guests.runAll(0, limits, DAY);
    if (failedBoot) throw new Error(`the guest did not start:\n${failedBoot.log}`);
    return byProgram;
  } finally {
    for (const fact of bench.facts) if (fact.fact === "gap") console.error(fact);
    await bench.close();
  }
}

function statusOf(run: ProgramRun): string {
  if (isEndless(run)) return "stopped";
  const { status = "fail", path: [program = ""] = [] } = resultOf(run) ?? {};
  return status === "pass" && !hasPassed("kselftest", run.observation, program) ? "skip" : status;
}

console.log("| Collection | Pass | Fail | Skip | Stopped | Cases | Seconds |\n|---|---|---|---|---|---|---|");
for (const name of asked.length > 0 ? asked : await new Collections(source).listed()) {
  const runs = await runsOf(name);
  if (!runs?.size) continue;
  const all = [...runs.values()];
  const counts = ["pass", "fail", "skip", "stopped"].map(
    (status) => all.filter((run) => statusOf(run) === status).length,
  );
  const cases = all
    .flatMap(({ observation }) => observation.results)
    .filter(({ path }) => path.length > 1).length;
  const seconds = Math.round(all.reduce((sum, { observation }) => sum + observation.seconds, 0));
  console.log(`| ${[name, ...counts, cases, seconds].join(" | ")} |`);
  for (const log of new Set(all.map((one) => one.log))) console.error(log);
  for (const [program, run] of runs) {
    const said = [
      ...run.observation.incidents.map(({ summary }) => summary),
      ...(resultOf(run)?.detail.slice(-3) ?? []),
    ];
    console.error(`${statusOf(run)} ${program} ${run.observation.seconds.toFixed(1)} s: ${said.join(" / ")}`);
  }
}
