import { measureBase, warmBase } from "../../workers/run-job.js";
import type { WorkerOptions } from "../../workers/workspace/workbench.js";
import { loadRules } from "../config/rules.js";
import { messageOf, UsageError } from "../model/errors.js";
import type { Task } from "../model/job.js";
import { EXIT_STATUS } from "../model/report.js";
import type { Measurement } from "../model/scheduler.js";
import { plural, printable } from "../model/text.js";
import { chooseProfiles } from "../plan/kinds.js";
import { planMeasurements, planWarming, type WarmingInput } from "../plan/warming.js";
import { CoverageRecords } from "../store/coverage/records.js";
import type { CheckFlags } from "./check-action.js";
import { resolveIn } from "./check-commits.js";
import { interruptibly } from "./interruption.js";
import { printJson } from "./output.js";
import { Progress } from "./progress.js";
import { openKernelTree, sandboxFor } from "./run-check.js";

export interface WarmFlags
  extends Pick<CheckFlags, "tree" | "only" | "rules" | "sandbox" | "toolchain" | "json"> {
  base: string;
  collection?: string[];
  all?: boolean;
}

interface Work {
  builds: Task[];
  measurements: Measurement[];
}

interface Step {
  /** The profile, with any collection. */
  name: string;
  result: "built" | "recorded" | "already recorded" | "failed";
  detail: string;
}

/** Returns the exit status. */
export async function warm(flags: WarmFlags): Promise<number> {
  const { git, tree } = await openKernelTree(flags.tree, flags.base);
  const base = await resolveIn(tree, flags.base);
  const input = { git, base, rules: loadRules(flags.rules ?? []), only: flags.only ?? null, also: [] };
  const work = await chooseWork(input, flags);
  const tasks = [...work.builds, ...work.measurements.map(({ task }) => task)];
  if (tasks.length === 0) throw new UsageError("these profiles have nothing to build ahead in this tree");
  const sandbox = await sandboxFor(tasks, flags);
  const steps = await interruptibly((signal) => warmAll(input, work, { sandbox, signal }));
  if (flags.json) printJson({ commit: base, steps });
  else
    for (const { name, result, detail } of steps)
      console.log(printable(`${base.slice(0, 12)} ${name}: ${result}${detail && ` (${detail})`}`));
  return steps.some(({ result }) => result === "failed") ? EXIT_STATUS.inconclusive : 0;
}

/** Selftests take hours, so they wait to be asked for. */
async function chooseWork(input: WarmingInput, { all, collection: names }: WarmFlags): Promise<Work> {
  if (all || (input.only && !names))
    return { builds: await planWarming(input), measurements: await planMeasurements(input) };
  const only = chooseProfiles(input.rules, input.only, [])
    .filter(({ kind, always }) => always && (kind === "kunit" || (names && kind === "kselftest")))
    .map(({ name }) => name);
  const possible = await planMeasurements({ ...input, only });
  const unknown = names?.find((name) => !possible.some(({ collection }) => collection === name));
  if (unknown !== undefined)
    throw new UsageError(
      `these profiles can run no selftest collection "${printable(unknown)}" in this tree`,
    );
  const measurements = possible.filter(
    ({ collection }) => collection === null || names?.includes(collection),
  );
  return { builds: measurements.map(({ task }) => task), measurements };
}

async function warmAll(
  { git, base }: WarmingInput,
  { builds, measurements }: Work,
  host: WorkerOptions,
): Promise<Step[]> {
  const records = new CoverageRecords(host.sandbox.cache);
  const progress = new Progress();
  const steps = new Map<string, Step>();
  /** What fails holds up nothing else. */
  async function step(
    name: string,
    work: (options: WorkerOptions) => Promise<Omit<Step, "name">>,
  ): Promise<void> {
    if (steps.get(name)?.result === "failed") return;
    try {
      steps.set(name, { name, ...(await work({ ...host, onStage: (stage) => progress.show(name, stage) })) });
    } catch (error) {
      host.signal.throwIfAborted();
      steps.set(name, { name, result: "failed", detail: messageOf(error) });
    }
    progress.show(name, null);
  }

  try {
    const snapshots = new Map<string, string | null>();
    for (const task of builds) {
      await step(task.profile, async (options) => {
        snapshots.set(task.profile, await warmBase(git.directory, base, task, options));
        return { result: "built", detail: "" };
      });
    }
    for (const measurement of measurements) {
      const { profile, collection, task } = measurement;
      await step(collection ? `${profile} ${collection}` : profile, async (options) => {
        const kept = await records.find(measurement);
        // One that was made with other rules or another toolchain would let no suite be left out.
        const isKept = kept && kept.kernel === (snapshots.get(profile) ?? kept.kernel);
        const record = isKept ? kept : await measureBase(git.directory, base, task, options);
        if (!record) return { result: "failed", detail: "its coverage cannot be measured" };
        if (!isKept) await records.save(record);
        const detail = plural(record.tests.length, collection ? "program" : "suite");
        return { result: isKept ? "already recorded" : "recorded", detail };
      });
    }
    return [...steps.values()];
  } finally {
    progress.end();
  }
}
