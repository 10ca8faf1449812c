import { z } from "zod";
import { messageOf } from "../../src/model/errors.js";
import { PathsTask } from "../../src/plan/by-paths.js";
import { MakeTarget } from "../../src/plan/compile/task.js";
import { buildSeries } from "../engine/build.js";
import type { Builder } from "../engine/builder.js";
import type { Workbench } from "../workspace/workbench.js";
import { type BuildState, buildBase, buildOn, lastLines } from "./kbuild/build.js";
import { programsFor } from "./kbuild/make.js";
import { compiledAmong } from "./kbuild/records.js";
import { makeCommands } from "./kbuild/reproduce.js";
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
  const goal = { spec, targets, pattern };
  // One set of rules serves old and new kernels, so a base without these targets is no reason to give up.
  const snapshot = await buildBase(bench, goal).catch(messageOf);
  bench.signal.throwIfAborted();
  if (typeof snapshot === "string") return bench.gap("build-failed", subject, snapshot);

  const reproduce = makeCommands(spec, targets);
  bench.record({ fact: "reproduce", commands: reproduce });
  const builder: Builder<BuildState> = {
    builder: "make",
    name: task.profile,
    target: spec,
    snapshot,
    build: (parent, commit) => buildOn(bench, parent, commit, goal),
    describe: (build) => describeBuild(build, reproduce),
  };
  const { tree, value } = await (await buildSeries(bench, builder, task.everyPatch)).tip();
  if (!value.ok) return bench.gap("build-failed", subject, `it fails with "${lastLines(value.log)[0]}"`);
  for (const path of await compiledAmong(tree, task.touched)) bench.compiled(path);
}
