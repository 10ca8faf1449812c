import { z } from "zod";
import { isError } from "../../src/model/diagnostic.js";
import { messageOf } from "../../src/model/errors.js";
import { PathsTask } from "../../src/plan/by-paths.js";
import { MakeTarget } from "../../src/plan/compile/task.js";
import { buildSeries } from "../engine/build.js";
import type { Builder } from "../engine/builder.js";
import { compiledAmong } from "../workspace/kbuild-records.js";
import type { Workbench } from "../workspace/workbench.js";
import {
  type Build,
  type BuildGoal,
  type BuildState,
  buildBase,
  buildOn,
  lastLines,
} from "./kbuild/build.js";
import { NO_KERNEL_DOC, programsFor } from "./kbuild/make.js";
import { makeCommands } from "./kbuild/reproduce.js";
import { recordKeptLines } from "./kept-lines.js";
import { describeBuild } from "./kernel.js";

const Pattern = z.string().refine((source) => {
  try {
    return !new RegExp(source).test("");
  } catch {
    return false;
  }
}, "write a regular expression that matches no empty line");

/** The keys of a profile of the kind `make`. */
export const Settings = z.object({
  targets: z.array(MakeTarget).min(1),
  pattern: Pattern.optional(),
  everyPatch: z.boolean().default(false),
});

export const Task = PathsTask.extend(Settings.shape);

/** Runs make targets, so that their diagnostics can be compared. */
export async function run(bench: Workbench, task: z.infer<typeof Task>): Promise<void> {
  const { kernel: spec, targets, pattern } = task;
  const subject = `make ${targets.join(" ")} for ${spec.arch}`;
  const lacked = bench.lacks(programsFor(spec));
  if (lacked) return bench.gap("missing-tool", subject, lacked);
  await makeTargets(bench, { spec, targets, pattern }, { ...task, name: task.profile, subject });
}

/** Makes a goal on the base and for the series. Null when the base cannot make it. */
export async function makeTargets(
  bench: Workbench,
  goal: BuildGoal,
  {
    name,
    subject,
    everyPatch,
    touched,
  }: { name: string; subject: string; everyPatch: boolean; touched: string[] },
): Promise<Build | null> {
  // One set of rules serves old and new kernels, so a base without these targets is no reason to give up.
  const snapshot = await buildBase(bench, goal).catch(messageOf);
  bench.signal.throwIfAborted();
  if (typeof snapshot === "string") {
    bench.gap("build-failed", subject, snapshot);
    return null;
  }

  const reproduce = makeCommands(
    goal.spec,
    goal.targets.filter((word) => word !== NO_KERNEL_DOC),
  );
  bench.record({ fact: "reproduce", commands: reproduce });
  const builder: Builder<BuildState> = {
    builder: "make",
    name,
    target: goal.spec,
    snapshot,
    build: (parent, commit) => buildOn(bench, parent, commit, goal),
    describe: (build) => describeBuild(build, reproduce),
  };
  const tip = await (await buildSeries(bench, builder, everyPatch)).tip();
  if (tip.value.ok) {
    for (const path of await compiledAmong(tip.tree, touched)) bench.compiled(path);
    await recordKeptLines(bench, tip.tree, touched);
  } else if (!snapshot.value.ok || !tip.value.diagnostics.some(isError)) {
    const error = tip.value.diagnostics.find(isError)?.text ?? lastLines(tip.value.log)[0];
    bench.gap("build-failed", subject, `it fails with "${error}"`);
  }
  return tip;
}
