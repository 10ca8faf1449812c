import type { Subject } from "../../src/model/jobs/common.js";
import type { Workbench } from "../workspace/workbench.js";
import type { Build, BuildGoal } from "./build.js";
import { affectsKernel, SeriesBuilds } from "./series-builds.js";
import { buildKernelOn } from "./short-cuts.js";

/** The builds of a whole kernel at each step of a series. */
export function kernelBuilds(
  bench: Workbench,
  subject: Subject,
  snapshot: Build,
  goalAt: (step: number) => BuildGoal,
): SeriesBuilds {
  return new SeriesBuilds(bench, subject, {
    snapshot,
    dependsOn: affectsKernel,
    isPartial: ({ value }): boolean => value.unlinked !== undefined,
    build: (parent, commit, step, whole): Promise<Build> =>
      buildKernelOn(bench, parent, { commit, goal: goalAt(step), mustLink: whole }),
  });
}
