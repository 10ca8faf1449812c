import type { JobOf } from "../../src/model/job.js";
import {
  type Collection,
  type KselftestTask,
  type RunSettings,
  SELFTESTS,
} from "../../src/model/jobs/kselftest.js";
import { emptyOutcome, type Outcome, type TestChanges } from "../../src/model/outcome.js";
import { listSome } from "../../src/model/text.js";
import { testWithoutFix } from "../investigate/fix-evidence.js";
import { type Case, investigate } from "../investigate/investigate.js";
import { sourceChanges } from "../investigate/source.js";
import { keepSteadyChanges } from "../investigate/steady-changes.js";
import type { Workbench } from "../workspace/workbench.js";
import type { Usage } from "./coverage.js";
import { type FirstRuns, runOnBothSides } from "./first-runs.js";
import { choosePrograms, type Inventory, takeStock } from "./programs.js";
import { ranAndPassed, recordCoverage, recordRuns } from "./record.js";
import type { SelftestRig } from "./rig.js";
import { excuseNewNeeds, tidyOutcome, weighHangs } from "./tidy.js";

export interface CollectionRun {
  job: JobOf<KselftestTask>;
  collection: Collection;
  settings: RunSettings;
  rig: SelftestRig;
  usages: Usage[];
  /** The snapshot of the base's tests, where the base's results can be kept for other series. */
  testsId: string | null;
  /** Its share of the job's time. */
  seconds: number;
}

/** Runs the chosen programs of one collection on base and tip, and finds what the series broke and where. */
export async function runCollection(bench: Workbench, run: CollectionRun): Promise<void> {
  const { job, collection, settings, rig } = run;
  const { name } = collection;
  const { outcome } = bench;
  const tipPoint = { step: job.subject.patches.length };
  const tip = await rig.guestAt(tipPoint);
  if (!tip) return void outcome.notCovered.push(`No ${name} selftest ran, since the kernel does not build.`);
  const inventory = { base: await inventoryAt(run, 0), tip: await inventoryAt(run, tipPoint.step) };
  const { choices, leftOut } = choosePrograms(inventory, run.usages, settings);
  const fullName = (program: string): string => `${name}:${program}`;
  for (const reason of new Set(leftOut.values())) {
    const programs = [...leftOut].filter(([, why]) => why === reason).map(([program]) => fullName(program));
    outcome.notCovered.push(`${listSome(programs, 2)} did not run: ${reason}.`);
  }
  if ((await rig.tests.builds.at(tipPoint)).value.failure === null) {
    const gone = inventory.base.programs.filter((program) => !inventory.tip.programs.includes(program));
    const renamed = inventory.tip.programs.filter((program) => !inventory.base.programs.includes(program));
    outcome.changes.removed.push(...gone.slice(renamed.length).map(fullName));
  }
  if (choices.length === 0) {
    if (leftOut.size === 0)
      outcome.notCovered.push(`The ${name} selftests list no program that uses the change.`);
    return;
  }

  const first = await runOnBothSides(bench, rig, {
    ...run,
    task: job.task,
    tip,
    wanted: choices.map(({ program, changed }) => ({
      program: fullName(program),
      changed,
      onBase: inventory.base.programs.includes(program),
    })),
    allowance: {
      programSeconds: (settings.timeoutSeconds || Number.POSITIVE_INFINITY) * rig.runner.machine.slowdown,
      seconds: run.seconds,
    },
  });
  if (first.baseStop) {
    outcome.inconclusive = { cause: "broken-base", reason: `the base runs no selftest (${first.baseStop})` };
    return;
  }
  recordRuns(outcome, rig, first, choices);
  const changed = choices.filter((one) => one.changed).map(({ program }) => fullName(program));
  await judge(bench, run, first, changed);
  const old = inventory.base.programs.map(fullName);
  outcome.changes.added = outcome.changes.added.filter((test) => !old.includes(test));
  await recordCoverage(outcome, rig, first.tip, choices);
}

async function inventoryAt({ rig, collection, settings }: CollectionRun, step: number): Promise<Inventory> {
  const build = await rig.tests.builds.at({ step });
  return takeStock(build.tree.withFolder(await rig.installed(build)), collection.name, settings.standalone);
}

async function judge(
  bench: Workbench,
  run: CollectionRun,
  first: FirstRuns,
  changed: string[],
): Promise<void> {
  const { job, rig, settings } = run;
  const { patches } = job.subject;
  const own = emptyOutcome(job);
  const investigation: Case = {
    rig,
    patches,
    source: await sourceChanges(bench.git, job.subject),
    outcome: own,
    quarantined: job.task.quarantined,
    secondsLeft: () => bench.budget.remaining(),
    stage: (stage, work) => bench.stage(stage, work),
  };
  let tidied = false;
  try {
    await investigate(investigation, first);
    tidyOutcome(own, first, settings.selfContained);
    tidied = true;
    await keepSteadyChanges(investigation, first);
    const sources = patches.flatMap(({ changes }) => changes.map(({ path }) => path));
    await testWithoutFix(investigation, bench.git, first.tip, {
      groups: changed.filter((program) => ranAndPassed(first.tip, program)),
      sources: sources.filter((path) => path.startsWith(`${SELFTESTS}/`)),
    });
  } finally {
    if (!tidied) tidyOutcome(own, first, settings.selfContained);
    excuseNewNeeds(own, patches, settings.selfContained);
    weighHangs(own, first.stopped);
    mergeInto(bench.outcome, own);
  }
}

function mergeInto(outcome: Outcome, part: Outcome): void {
  outcome.findings.push(...part.findings);
  outcome.suspects.push(...part.suspects);
  outcome.notes.push(...part.notes);
  outcome.notCovered.push(...part.notCovered);
  for (const key of Object.keys(part.changes) as (keyof TestChanges)[])
    outcome.changes[key].push(...part.changes[key]);
}
