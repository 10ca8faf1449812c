import { randomInt } from "node:crypto";
import { join } from "node:path";
import { defaultCacheFolder, warmCommits } from "../../workers/workspace/cache.js";
import { loadRules } from "../config/rules.js";
import type { BaseSources } from "../git/base/sources.js";
import type { ToolchainChoice } from "../model/kernel.js";
import { PULL_DEFAULTS } from "../model/pull.js";
import { EXIT_STATUS, type Report } from "../model/report.js";
import type { Run } from "../model/run.js";
import { type PrepareOptions, prepareRun } from "../pipeline/prepare.js";
import type { Repeats } from "../plan/kunit/task.js";
import { CoverageRecords } from "../store/coverage/records.js";
import { decide } from "../verdict/decide.js";
import { resolveIn } from "./check-commits.js";
import { prerequisitesFor, readCheckInput } from "./check-input.js";
import { inputFields, planText, replyText } from "./check-output.js";
import { readTogether } from "./check-together.js";
import type { Work } from "./check-work.js";
import { interruptibly } from "./interruption.js";
import { save, saveLogs } from "./logs-folder.js";
import { printJson } from "./output.js";
import { openKernelTree, runCheck } from "./run-check.js";

export interface CheckFlags {
  tree: string;
  base?: string;
  only?: string[];
  also?: string[];
  plan?: boolean;
  repeat?: number;
  isolate?: boolean;
  shuffle?: boolean;
  seed?: number;
  budget?: number;
  rules?: string[];
  inbox: string;
  pullHost?: string[];
  sandbox: boolean;
  toolchain?: ToolchainChoice;
  junit?: string;
  logs?: string;
  json?: boolean;
}

/** Returns the exit status. */
export async function check(inputs: string[], flags: CheckFlags): Promise<number> {
  const { git, tree } = await openKernelTree(flags.tree, flags.base);
  const base = flags.base === undefined ? null : await resolveIn(tree, flags.base);
  const findPrerequisite = prerequisitesFor(inputs, flags.inbox);
  const pullHosts = flags.pullHost ?? [];
  const common = { findPrerequisite, pulls: { ...PULL_DEFAULTS, hosts: pullHosts } };
  const sources: BaseSources = base
    ? { kind: "given", commit: base, ...common }
    : { kind: "local", tree, warm: await warmCommits(defaultCacheFolder()), ...common };
  const given = { git, tree, base: flags.base, inbox: flags.inbox, pullHosts };
  const work = await (inputs.length > 1
    ? readTogether(inputs, given, sources)
    : readCheckInput({ ...given, input: inputs[0] }));
  const options: PrepareOptions = {
    git,
    sources,
    rules: loadRules(flags.rules ?? []),
    attempt: 1,
    only: flags.only ?? null,
    also: flags.also ?? [],
    hunt: repeatsFrom(flags),
    coverage: new CoverageRecords(defaultCacheFolder()),
    ...(flags.budget && { budgetSeconds: flags.budget * 60 }),
  };
  if (flags.plan) return showPlan(work, options, flags);

  // A place that cannot be written to should show now, and not after the build.
  if (flags.junit) await save(flags.junit, "");
  if (flags.logs) await save(join(flags.logs, "report.json"), "");
  const result = await interruptibly((signal) =>
    runCheck(work.submission, { ...options, sandbox: flags.sandbox, toolchain: flags.toolchain, signal }),
  );
  const { report, outcomes } = result;
  if (flags.junit)
    await save(flags.junit, (await import("../reporters/junit.js")).renderJunit(report, outcomes));
  if (flags.logs) await saveLogs(flags.logs, result);
  return show(work, result, flags);
}

function repeatsFrom({ repeat, isolate = false, shuffle, seed }: CheckFlags): Repeats | null {
  const shuffleSeed = seed ?? (shuffle ? randomInt(1_000_000) : null);
  if (shuffleSeed !== null) console.error(`testedby: shuffling with --seed ${shuffleSeed}`);
  return repeat || isolate || shuffleSeed !== null ? { repeat: repeat ?? 1, isolate, shuffleSeed } : null;
}

async function showPlan(work: Work, options: PrepareOptions, flags: CheckFlags): Promise<number> {
  const { run } = await prepareRun(work.submission, options);
  if (run.placement.kind !== "applied") return show(work, { run, report: decide(run, []) }, flags);
  if (flags.json)
    printJson({
      ...inputFields(work, run),
      base: run.placement.base,
      patches: run.placement.patches,
      ...run.plan,
    });
  else process.stdout.write(planText(work, run));
  return 0;
}

function show(work: Work, { run, report }: { run: Run; report: Report }, flags: CheckFlags): number {
  if (flags.json) printJson({ ...inputFields(work, run), ...report });
  else process.stdout.write(replyText(work, report));
  return EXIT_STATUS[report.verdict];
}
