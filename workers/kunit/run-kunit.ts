import type { JobOf } from "../../src/model/job.js";
import type { KunitTask } from "../../src/model/jobs/kunit.js";
import { endsBoot, type Observation } from "../../src/model/observation.js";
import { countResults } from "../../src/model/test-result.js";
import { listSome, plural } from "../../src/model/text.js";
import { testWithoutFix } from "../investigate/fix-evidence.js";
import { type Case, investigate } from "../investigate/investigate.js";
import { sourceChanges } from "../investigate/source.js";
import { keepSteadyChanges } from "../investigate/steady-changes.js";
import type { BuildState } from "../kbuild/build.js";
import { checkBuilds } from "../kbuild/build-findings.js";
import { unmetOptions } from "../kbuild/configure.js";
import { kernelBuilds } from "../kbuild/kernel-builds.js";
import type { Workbench } from "../workspace/workbench.js";
import { hasBooted, type KunitBase, prepareBase, withOptions } from "./base.js";
import { coverageOf, findBearing } from "./bearing.js";
import { ALL_SUITES } from "./globs.js";
import { noteUnsteadyTests, runHunt } from "./hunt.js";
import { kunitCommands } from "./reproduce.js";
import { kunitRig } from "./rig.js";
import { runSpread } from "./spread.js";
import type { SuiteRun } from "./suite-run.js";
import { judgeWithoutBase, noteBrokenBase } from "./without-base.js";

const PRINTS_RESULTS = /^(lib\/kunit\/(test|executor|attributes)\.c|include\/kunit\/test\.h)$/;

/** Builds a series patch by patch, runs its KUnit suites, and finds what it broke and where. */
export async function runKunit(job: JobOf<KunitTask>, bench: Workbench): Promise<void> {
  const { task, subject } = job;
  const { outcome } = bench;
  const base = await prepareBase(bench, task);
  const spec = withOptions(base.spec, task.seriesOptions);
  const builds = kernelBuilds(bench, subject, base.snapshot, (step) => ({
    spec: step === 0 ? base.spec : spec,
    targets: [task.machine.target],
  }));
  await checkBuilds(bench, {
    builds,
    everyPatch: task.buildEveryPatch,
    reproduce: [(await kunitCommands(bench.git, subject.base, spec))("build")],
  });

  const [baseBuild, tip] = await Promise.all([builds.at({ step: 0 }), builds.at({ step: builds.tipStep })]);
  bench.attach("config", tip.value.config);
  if (!tip.value.ok) {
    if (!baseBuild.value.ok) noteBrokenBase(bench, baseBuild.value);
    else outcome.notCovered.push(`No ${task.profile} test ran, since the whole series does not build.`);
    return;
  }
  const dropped = noteDroppedOptions(bench, task, base, tip.value);
  const options = Object.fromEntries(
    Object.entries(spec.options).filter(([name]) => !dropped.includes(name)),
  );
  const command = await kunitCommands(bench.git, subject.base, { ...spec, options });
  outcome.reproduce = [command("run")];

  const { runner } = base;
  let baseRun = baseBuild === base.snapshot ? base.run : null;
  if (baseBuild !== base.snapshot && baseBuild.value.ok) {
    baseRun = await bench.stage("testing the prerequisites", () => runner.run(baseBuild.tree, [ALL_SUITES]));
  }
  if (baseRun) runner.learnFrom(baseRun);
  const unchangedRun = tip === baseBuild && baseRun && hasBooted(baseRun) ? baseRun : null;
  if (unchangedRun)
    outcome.notes.push(
      `The ${task.profile} kernel uses none of the changed files, so its results are the base's.`,
    );
  const { tipRun, bearings } = await bench.stage("running the tests", async () => {
    const bearings = await findBearing(tip.tree, task.watched, Object.keys(await runner.listing(tip.tree)));
    const concerned = bearings.flatMap(({ suites }) => suites);
    return { bearings, tipRun: unchangedRun ?? (await runSpread(runner, tip.tree, baseRun, concerned)) };
  });
  const { observation } = tipRun;
  outcome.results = observation.results;
  outcome.coverage = coverageOf(bearings, outcome);
  bench.attach("console.log", tipRun.log);
  noteUnrunTests(bench, tipRun);
  if (!baseRun || !hasBooted(baseRun))
    return judgeWithoutBase(bench, { build: baseBuild.value, run: baseRun }, tipRun);
  outcome.baseCounts = countResults(baseRun.observation.results);
  bench.attach("base-console.log", baseRun.log);
  if (observation.results.length === 0 && !observation.incidents.some(endsBoot)) {
    outcome.inconclusive = {
      cause: "machinery",
      reason: "the kernel booted, but printed no result that the bot can read",
    };
    return;
  }

  const { hunt } = task;
  const extra = hunt
    ? await bench.stage("hunting for unsteady tests", () => runHunt(runner, tip.tree, hunt))
    : [];
  const investigation: Case = {
    rig: kunitRig(runner, builds, command, spec.crossCompile),
    patches: subject.patches,
    source: await sourceChanges(bench.git, subject),
    outcome,
    quarantined: task.quarantined,
    filesTestedBy: (suite) => bearings.filter(({ suites }) => suites.includes(suite)).map(({ path }) => path),
    secondsLeft: () => bench.budget.remaining(),
    stage: (stage, work) => bench.stage(stage, work),
  };
  await investigate(investigation, { base: baseRun.observation, tip: observation, extra });
  outcome.coverage = coverageOf(bearings, outcome);
  if (hunt) noteUnsteadyTests(outcome, baseRun.observation, [observation, ...extra], hunt);
  if (subject.patches.some(({ changes }) => changes.some(({ path }) => PRINTS_RESULTS.test(path)))) {
    forgiveNewOutput(bench, baseRun.observation, tipRun);
  }
  await keepSteadyChanges(investigation, { base: baseRun.observation, tip: observation });
  const tests = bearings.filter(({ ownSuites }) => ownSuites.length > 0);
  await testWithoutFix(investigation, bench.git, observation, {
    groups: tests.flatMap(({ ownSuites }) => ownSuites),
    sources: tests.map(({ path }) => path),
  });
}

/** Returns the names of all options that were asked for in vain. */
function noteDroppedOptions(bench: Workbench, task: KunitTask, base: KunitBase, tip: BuildState): string[] {
  const dropped = Object.entries(unmetOptions({ ...base.spec.options, ...task.seriesOptions }, tip.config));
  const names = dropped
    .filter(([name]) => !(name in task.kernel.options))
    .map(([name, value]) => `CONFIG_${name}=${value}`);
  if (names.length > 0)
    bench.outcome.notCovered.push(`Kconfig dropped ${listSome(names, 6)} from the ${task.profile} kernel.`);
  return dropped.map(([name]) => name);
}

function noteUnrunTests(bench: Workbench, { observation, listing }: SuiteRun): void {
  for (const { group, test } of observation.incidents.filter(endsBoot)) {
    const cases = listing[group ?? ""] ?? [];
    const index = cases.findIndex((name) => `${group}.${name}` === test);
    const behind = index < 0 ? 0 : cases.length - index - 1;
    if (behind > 0) bench.outcome.notCovered.push(`${plural(behind, "case")} after ${test} did not run.`);
  }
}

/** When a series changes how results are printed, a test is removed only if the kernel no longer lists it. */
function forgiveNewOutput({ outcome }: Workbench, base: Observation, { listing }: SuiteRun): void {
  const unlisted = base.results
    .filter(
      ({ path: [suite = "", name = ""] }) =>
        Object.keys(listing).length > 0 && !listing[suite]?.includes(name),
    )
    .map(({ name }) => name);
  const unread = outcome.changes.removed.filter((name) => !unlisted.includes(name));
  outcome.changes.removed = outcome.changes.removed.filter((name) => unlisted.includes(name));
  if (unread.length > 0) {
    outcome.notCovered.push(
      `The series changes KUnit's output, and ${plural(unread.length, "result")} could not be matched with the base's.`,
    );
  }
}
