import { endsBoot, type Observation, withoutGroups } from "../../../src/model/observation.js";
import { matchesGlob, plural } from "../../../src/model/text.js";
import type { KunitTask } from "../../../src/plan/kunit/task.js";
import type { Build } from "../../builders/kbuild/build.js";
import { binaryOf, type KernelBuilds } from "../../builders/kernel.js";
import type { Counters } from "../../coverage/counters.js";
import type { MeasuredKernel } from "../../coverage/measured-kernel.js";
import { recordCoverage } from "../../coverage/record.js";
import type { FirstRun, Suite } from "../../engine/suite.js";
import { traceWithSourceLines } from "../../guest/source-lines.js";
import { compiledAmong } from "../../workspace/kbuild-records.js";
import type { Workbench } from "../../workspace/workbench.js";
import type { KunitBase } from "./base.js";
import { ALL_SUITES, globForSuite, globsForSuites, NO_SUITE, spreadOverBoots } from "./globs.js";
import { suitesLeftOut } from "./left-out.js";
import { mapFiles } from "./mapping.js";
import { runRepeats } from "./repeats.js";
import type { KunitCommand } from "./reproduce.js";
import { hasBooted, type SuiteRun } from "./suite-run.js";

interface Kernels {
  base: KunitBase;
  builds: KernelBuilds;
  measured: MeasuredKernel;
  command: KunitCommand;
}

/** All of a kernel's KUnit suites. A scope is a glob on their names. */
export async function kunitSuite(
  bench: Workbench,
  task: KunitTask,
  { base, builds, measured, command }: Kernels,
): Promise<Suite> {
  const { profile, watched, hunt, quarantined, machine, reach, sanitizers } = task;
  const { runner } = base;
  const { target } = builds.builder;
  const [baseBuild, tip] = [await builds.at({ step: 0 }), await builds.tip()];
  const sameKernel = tip === baseBuild;
  const listing = await runner.listing(tip.tree);
  // Where counters will tell what covers a file, only tests need to be looked into.
  const mapped = task.rank === undefined && measured.build ? watched.filter(({ isTest }) => isTest) : watched;
  const files = await mapFiles(tip.tree, mapped, Object.keys(listing));
  const others = watched.flatMap((file) => (mapped.includes(file) ? [] : file.path));
  for (const path of await compiledAmong(tip.tree, others)) bench.compiled(path);
  for (const { path, compiled, suites } of files)
    bench.record({ fact: "file", path, compiled, tests: suites });
  const tests = Object.entries(listing).flatMap(([suite, cases]) => cases.map((name) => `${suite}.${name}`));
  const isTrusted = baseBuild === base.snapshot;
  const leftOut = suitesLeftOut(bench, task, { base, isTrusted, suites: Object.keys(listing), files });
  const touched = files.filter(({ isTest }) => isTest);
  let [firstKernel, seconds]: [Build, SuiteRun["secondsBySuite"]] = [tip, {}];

  async function runBase(): Promise<SuiteRun | null> {
    if (isTrusted) return base.run;
    if (!baseBuild.value.ok) return null;
    return bench.stage("testing the prerequisites", () => runner.run(baseBuild.tree, [ALL_SUITES]));
  }

  /** A kernel that gets to no test with its counters is run without. */
  async function runTip(scopes: string[]): Promise<SuiteRun> {
    const counters: Counters[] = [];
    const measuring = { listedBy: tip.tree, onCounters: (one: Counters): void => void counters.push(one) };
    const run = measured.build && (await runner.run(measured.build.tree, scopes, measuring));
    const isMeasured = run && hasBooted(run);
    if (isMeasured) firstKernel = measured.build ?? tip;
    await recordCoverage(bench, profile, measured, isMeasured ? counters : []);
    return isMeasured ? run : runner.run(tip.tree, scopes);
  }

  function kept(run: SuiteRun, log: string): FirstRun {
    bench.attach(log, run.log);
    return { observation: withoutGroups(run.observation, leftOut), booted: hasBooted(run) };
  }

  return {
    parallel: runner.parallel,
    list: () => ({
      suite: profile,
      format: "kunit",
      target,
      listed: tests.length > 0 ? { tip: tests } : {},
      quarantined,
      sameKernel,
      shuffleSeed: hunt?.shuffleSeed,
    }),
    async runAll(): ReturnType<Suite["runAll"]> {
      const baseRun = await runBase();
      if (baseRun) runner.timeouts.learnFromBase(baseRun);
      const all = Object.keys(listing);
      const others = all.filter((suite) => !leftOut.includes(suite));
      const scopes =
        leftOut.length > 0 && others.length > 0
          ? globsForSuites(others, all)
          : spreadOverBoots(baseRun?.secondsBySuite ?? {}, runner.parallel);
      const isNear = (scope: string): number =>
        Number(reach?.near.some((suite) => matchesGlob(scope, suite)) ?? 0);
      scopes.sort((a, b) => isNear(b) - isNear(a));
      const tipRun =
        (sameKernel && baseRun) || (await bench.stage("running the tests", () => runTip(scopes)));
      seconds = tipRun.secondsBySuite;
      for (const { group, test } of tipRun.observation.incidents.filter(endsBoot)) {
        const cases = listing[group ?? ""] ?? [];
        const behind = cases.toReversed().findIndex((name) => `${group}.${name}` === test);
        if (behind > 0) bench.gap("not-reached", `${plural(behind, "case")} after ${test}`);
      }
      return {
        tip: kept(tipRun, "console.log"),
        ...(baseRun && { base: kept(baseRun, "base-console.log") }),
      };
    },
    repeat: async () =>
      hunt ? bench.stage("looking for flaky tests", () => runRepeats(runner, tip.tree, hunt)) : [],
    alone: (group) => (group === null ? NO_SUITE : globForSuite(group)),
    ...(!sanitizers && { together: (groups): string[] => globsForSuites(groups, Object.keys(listing)) }),
    secondsOf: (group) => seconds[group] ?? 0,
    async run(point, scope): Promise<Observation | null> {
      const build = await builds.at(point);
      return build.value.ok ? runner.observe(build.tree, scope) : null;
    },
    ...(isTrusted && { steady: base.steady }),
    reproduce(scope, symptom): string[] {
      const filter = [NO_SUITE, ALL_SUITES].includes(scope) ? [] : [scope];
      if (symptom.kind === "failure") return [command("run", ...filter)];
      const timeout = symptom.incident.kind === "hang" ? ["--timeout=60"] : [];
      return [command("run", ...timeout, "--raw_output=all", ...filter)];
    },
    async locate(lines, from): Promise<string[]> {
      const { tree } = from === "first" ? firstKernel : await builds.at({ step: from });
      return traceWithSourceLines(tree, lines, target.crossCompile);
    },
    binary: async (step) => binaryOf(await builds.at({ step }), machine),
    touchedTests: () => ({
      groups: [...new Set(touched.flatMap(({ suites }) => suites))],
      sources: touched.map(({ path }) => path),
    }),
  };
}
