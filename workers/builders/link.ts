import { type Target, withOptions } from "../../src/model/kernel.js";
import { LinkTask } from "../../src/plan/link/task.js";
import type { Workbench } from "../workspace/workbench.js";
import { type BuildGoal, buildBase } from "./kbuild/build.js";
import { describeOptions, unmetOptions } from "./kbuild/configure.js";
import { EXTRA_WARNINGS, onThisHost, programsFor } from "./kbuild/make.js";
import { makeTargets } from "./make-target.js";

export const Task = LinkTask;

/** Builds and links small kernels whole. */
export async function run(bench: Workbench, task: LinkTask): Promise<void> {
  const spec = onThisHost(task);
  const lacked = bench.lacks(programsFor(spec));
  if (lacked) return bench.gap("missing-tool", `The link for ${spec.arch}`, lacked);
  for (const { name, options, costly } of task.configurations) {
    // A base starts from the nearest one. One that fails here is reported with the configuration itself.
    await buildBase(bench, goalFor(withOptions(spec, costly))).catch(() => bench.signal.throwIfAborted());
    const subject = `The ${name} link for ${spec.arch}`;
    const tip = await makeTargets(bench, goalFor(withOptions(spec, options)), { ...task, name, subject });
    const dropped = tip?.value.config && describeOptions(unmetOptions(options, tip.value.config));
    if (dropped) bench.gap("config", `Parts of the ${name} kernel for ${spec.arch}`, dropped);
  }
}

export async function warm(bench: Workbench, task: LinkTask): Promise<void> {
  const spec = onThisHost(task);
  if (!bench.lacks(programsFor(spec))) await buildBase(bench, goalFor(spec));
}

function goalFor(spec: Target): BuildGoal {
  return {
    spec,
    targets: [...EXTRA_WARNINGS, "vmlinux", ...(spec.options.MODULES === "y" ? ["modules"] : [])],
  };
}
