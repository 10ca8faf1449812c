import { z } from "zod";
import { gap } from "../../model/gap.js";
import { Target } from "../../model/kernel.js";
import { listSome } from "../../model/text.js";
import {
  type Architecture,
  architecturesAmong,
  architecturesFor,
  readArchitectures,
} from "../architecture.js";
import { kernelPaths } from "../compile/compile.js";
import { isHeader, isSource } from "../paths.js";
import type { PlanPart } from "../plan.js";
import { OptionRules, type Profile, profileFields } from "../profiles.js";
import type { PlannedSeries } from "../series.js";
import { Kernels } from "./kernels.js";
import type { LinkTask } from "./task.js";
import { wantsOf } from "./wants.js";

const MAX_WANTS = 300;
const SHARED_HEADER = /^(arch\/[^/]+\/)?include\//;

const Count = z.number().int().nonnegative();

const LinkProfile = z.strictObject({
  ...profileFields,
  architectures: z.array(z.string()).min(1),
  compiler: Target.shape.compiler.default("gcc"),
  options: OptionRules.default({}),
  keepOff: z.array(z.string()).default([]),
  costly: z.array(z.string()).default([]),
  kernels: Count.default(3),
  extraObjects: Count.default(600),
  headerUsers: Count.default(6),
  sampleObjects: Count.default(40),
});
type LinkProfile = z.infer<typeof LinkProfile>;

/** Small kernels that hold the touched code, each for the first architecture that can build it. */
export async function planLink(series: PlannedSeries, { name }: Profile): Promise<PlanPart> {
  const profile = series.rules.read(`profiles/${name}`, LinkProfile);
  const own = await architecturesAmong(series, profile.architectures);
  const paths = kernelPaths(series);
  if (own.length === 0 || paths.length === 0) return {};

  const all = readArchitectures(series.rules);
  const kernels = new Kernels(series, profile);
  const wants = await wantsOf(series, paths, profile.headerUsers);
  const leftOut = wants.slice(MAX_WANTS);
  for (const want of wants.slice(0, MAX_WANTS)) {
    const able = architecturesFor(want.path, all).map((architecture) => architecture.name);
    const candidates = own.filter((architecture) => able.includes(architecture.name));
    for (const architecture of want.sample ? candidates.slice(0, 1) : candidates) {
      const result = await kernels.place(want, architecture);
      if (result === "too large") leftOut.push(want);
      if (result !== "impossible") break;
    }
  }
  const unlinked = [...new Set(leftOut.flatMap((want) => (want.sample ? [] : want.name.replace(/,$/, ""))))];
  const limit = `it does not fit in ${profile.kernels} kernels of allnoconfig and ${profile.extraObjects} more objects`;
  const architectures = new Set(kernels.all.map(({ architecture }) => architecture));
  return {
    tasks: await Promise.all(
      [...architectures].map((one) => taskFor(series, kernels, one, { ...profile, name })),
    ),
    gaps: unlinked.length > 0 ? [gap("excluded", `The link of ${listSome(unlinked, 3)}`, limit)] : [],
  };
}

async function taskFor(
  series: PlannedSeries,
  kernels: Kernels,
  architecture: Architecture,
  profile: LinkProfile & { name: string },
): Promise<LinkTask> {
  const own = kernels.all.filter((kernel) => kernel.architecture === architecture);
  const configurations: LinkTask["configurations"] = [];
  const reasons: string[] = [];
  for (const [index, kernel] of own.entries()) {
    const [options, modular] = await kernels.optionsOf(kernel);
    const suffix = index > 0 ? `-${index + 1}` : "";
    const costly = Object.fromEntries(
      Object.entries(options).filter(([name]) => profile.costly.includes(name)),
    );
    configurations.push({ name: `built-in${suffix}`, options, costly });
    if (modular) configurations.push({ name: `modules${suffix}`, options: modular, costly });
    const names = listSome([...new Set(kernel.wants.map(({ want }) => want.name))], 3);
    const added = Object.keys(options).length > 0 ? ` with ${listSome(Object.keys(options), 6)}` : "";
    reasons.push(`Links ${names} in allnoconfig${added}${modular ? ", and again as modules" : ""}.`);
  }
  return {
    kind: "link",
    profile: `${profile.name}-${architecture.name}`,
    reasons,
    kernel: {
      arch: architecture.name,
      crossCompile: architecture.crossCompile,
      compiler: architecture.compiler ?? profile.compiler,
      start: "allnoconfig",
      options: { ...profile.options, ...architecture.options },
    },
    nativeOn: architecture.nativeOn ?? null,
    configurations,
    touched: kernelPaths(series).filter((path) => isSource(path) || isHeader(path)),
    // A shared header can make each patch a whole build, so then only what the tip shows is bisected.
    everyPatch: !series.changes.some(({ path, status }) => status === "modified" && SHARED_HEADER.test(path)),
  };
}
