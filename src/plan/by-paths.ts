import picomatch from "picomatch";
import { z } from "zod";
import { taskFields } from "../model/job.js";
import { Target } from "../model/kernel.js";
import { listSome } from "../model/text.js";
import type { PlanPart } from "./plan.js";
import { KernelRules, kernelOn, type Profile, profileFields } from "./profiles.js";
import type { PlannedSeries } from "./series.js";

export const PathsTask = z.object({ ...taskFields, kernel: Target, touched: z.array(z.string()) });

const PathsProfile = z.strictObject({
  ...profileFields,
  paths: z.array(z.string().min(1)).min(1).default(["**"]),
  kernel: KernelRules,
});

/** One task for a series that touches a profile's `paths`. It carries the keys of `settings` as they are. */
export async function planByPaths(
  series: PlannedSeries,
  { name }: Profile,
  settings?: z.ZodObject,
): Promise<PlanPart> {
  const schema = PathsProfile.extend(settings?.shape ?? {}) as typeof PathsProfile;
  const {
    paths,
    kernel,
    description: _,
    default: __,
    ...rest
  } = series.rules.read(`profiles/${name}`, schema);
  const matches = picomatch(paths, { dot: true });
  const touched = series.changes.map(({ path }) => path).filter((path) => matches(path));
  if (touched.length === 0) return {};
  const reasons = [`The series touches ${listSome(touched, 3)}.`];
  return {
    tasks: [{ ...rest, profile: name, reasons, touched, kernel: await kernelOn(series.base, kernel) }],
  };
}
