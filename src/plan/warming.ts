import { SourceTree } from "../git/source-tree.js";
import type { Task } from "../model/job.js";
import type { Measurement } from "../model/scheduler.js";
import { chooseProfiles } from "./kinds.js";
import { Collections } from "./kselftest/collections.js";
import { KselftestTask, SELFTESTS } from "./kselftest/task.js";
import { type PlanInput, planSeries } from "./plan.js";

/** Planning for a change to each of these gives the builds that most series need: KUnit's, and each selftest kernel. */
const TYPICAL_FILES = ["init/main.c", "mm/mmap.c", "net/core/sock.c", "kernel/bpf/core.c"];

export type WarmingInput = Pick<PlanInput, "git" | "base" | "rules" | "only" | "also">;

/** What to build of a base ahead of any series. */
export async function planWarming(input: WarmingInput): Promise<Task[]> {
  const tasks: Task[] = [];
  for (const [index, path] of TYPICAL_FILES.entries()) {
    const some = await tasksFor(input, [path]);
    tasks.push(
      ...some.filter((task) => (index === 0 ? task.kernel : task.kind === "kselftest" && task.machine)),
    );
  }
  // Of those that take longest, the ones that a series cannot do without come first.
  const isLast = (task: Task): number =>
    Number(task.kind === "kselftest") * (task.rank === undefined ? 1 : 2);
  return tasks.sort((a, b) => isLast(a) - isLast(b));
}

/** The records to make of a base: KUnit's, and then one for each collection that the guest can run. */
export async function planMeasurements(input: WarmingInput): Promise<Measurement[]> {
  const { base: commit } = input;
  const always = chooseProfiles(input.rules, input.only, input.also).filter((profile) => profile.always);
  const plainTasks = async (kind: string, paths: () => Promise<string[]>): Promise<Task[]> => {
    const only = always.filter((profile) => profile.kind === kind).map(({ name }) => name);
    const tasks = only.length > 0 ? await tasksFor({ ...input, only, also: [] }, await paths()) : [];
    return tasks.filter(({ machine, sanitizers }) => machine && !sanitizers);
  };
  const kunit = await plainTasks("kunit", async () => TYPICAL_FILES.slice(0, 1));
  const selftests = await plainTasks("kselftest", async () => {
    const names = (await new Collections(new SourceTree(input.git, commit)).all()).keys();
    return [...names].map((name) => `${SELFTESTS}/${name}/Makefile`);
  });
  // These take hours and are only hints, so one profile's serve all.
  const chosen = selftests.find(({ profile }) => profile === "kselftest") ?? selftests[0];
  return [
    ...kunit.map((task) => ({ commit, profile: task.profile, collection: null, task })),
    ...(chosen ? byCollection(commit, KselftestTask.parse(chosen)) : []),
  ];
}

function byCollection(commit: string, whole: KselftestTask): Measurement[] {
  return whole.collections.flatMap((collection) => {
    if (!collection.run) return [];
    const { kernel } = collection.run;
    const kernels = { [kernel]: whole.kernels[kernel] };
    const task = { ...whole, reasons: [], kernels, collections: [collection] };
    return { commit, profile: whole.profile, collection: collection.name, task };
  });
}

async function tasksFor(input: WarmingInput, paths: string[]): Promise<Task[]> {
  const changes = paths.map((path) => ({ path, status: "modified" as const }));
  return (await planSeries({ ...input, patches: [{ commit: input.base, subject: "", changes }] })).tasks;
}
