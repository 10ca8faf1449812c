import { endsBoot, type Observation, withoutGroups } from "../../../src/model/observation.js";
import { listSome, plural } from "../../../src/model/text.js";
import type { KunitTask } from "../../../src/plan/kunit/task.js";
import { binaryOf, type KernelBuilds } from "../../builders/kernel.js";
import type { FirstRun, Suite } from "../../engine/suite.js";
import { traceWithSourceLines } from "../../guest/source-lines.js";
import type { Workbench } from "../../workspace/workbench.js";
import type { KunitBase } from "./base.js";
import { findCoverage } from "./coverage.js";
import { ALL_SUITES, globForSuite, globsForSuites, NO_SUITE, spreadOverBoots } from "./globs.js";
import { runRepeats } from "./repeats.js";
import type { KunitCommand } from "./reproduce.js";
import { hasBooted, type SuiteRun } from "./suite-run.js";

/** On a further kernel, a suite that takes longer on the base runs only if it covers the change. */
const SLOW_SECONDS = 5;

/** All of a kernel's KUnit suites. A scope is a glob on their names. */
export async function kunitSuite(
  bench: Workbench,
  { profile, watched, hunt, quarantined, machine, rank, sanitizers }: KunitTask,
  { base, builds, command }: { base: KunitBase; builds: KernelBuilds; command: KunitCommand },
): Promise<Suite> {
  const { runner } = base;
  const { target } = builds.builder;
  const [baseBuild, tip] = [await builds.at({ step: 0 }), await builds.tip()];
  const sameKernel = tip === baseBuild;
  const listing = await runner.listing(tip.tree);
  const files = await findCoverage(tip.tree, watched, Object.keys(listing));
  for (const { path, compiled, suites } of files)
    bench.record({ fact: "file", path, compiled, tests: suites });
  const tests = Object.entries(listing).flatMap(([suite, cases]) => cases.map((name) => `${suite}.${name}`));
  // To confirm and bisect a failure again on each further kernel would tell nothing new.
  const failing = Object.keys(listing).filter((suite) => rank !== undefined && bench.failing.has(suite));
  if (failing.length > 0)
    bench.gap("excluded", `On ${profile}, ${listSome(failing, 2)}`, "the failure is already confirmed");
  const isCostly = (suite: string): boolean =>
    (base.run?.secondsBySuite[suite] ?? 0) > SLOW_SECONDS ||
    (sanitizers && (base.run?.endLockdep.includes(suite) ?? false));
  const spared = Object.keys(listing).filter(
    (suite) => rank !== undefined && isCostly(suite) && !files.some(({ suites }) => suites.includes(suite)),
  );
  const leftOut = [...failing, ...spared];
  const touched = files.filter(({ ownSuites }) => ownSuites.length > 0);

  async function runBase(): Promise<SuiteRun | null> {
    if (baseBuild === base.snapshot) return base.run;
    if (!baseBuild.value.ok) return null;
    return bench.stage("testing the prerequisites", () => runner.run(baseBuild.tree, [ALL_SUITES]));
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
      const tipRun =
        (sameKernel && baseRun) ||
        (await bench.stage("running the tests", () => runner.run(tip.tree, scopes)));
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
    async run(point, scope): Promise<Observation | null> {
      const build = await builds.at(point);
      return build.value.ok ? runner.observe(build.tree, scope) : null;
    },
    reproduce(scope, symptom): string[] {
      const filter = [NO_SUITE, ALL_SUITES].includes(scope) ? [] : [scope];
      if (symptom.kind === "failure") return [command("run", ...filter)];
      const timeout = symptom.incident.kind === "hang" ? ["--timeout=60"] : [];
      return [command("run", ...timeout, "--raw_output=all", ...filter)];
    },
    locate: (lines) => traceWithSourceLines(tip.tree, lines, target.crossCompile),
    binary: async (step) => binaryOf(await builds.at({ step }), machine),
    touchedTests: () => ({
      groups: touched.flatMap(({ ownSuites }) => ownSuites),
      sources: touched.map(({ path }) => path),
    }),
  };
}
