import { z } from "zod";
import { formatKernelOptions, Target } from "../../model/kernel.js";
import {
  type Architecture,
  architecturesAmong,
  architecturesFor,
  readArchitectures,
} from "../architecture.js";
import { isHeader, isKconfig, isKernelCode, isMakefile, isSource } from "../paths.js";
import type { PlanPart } from "../plan.js";
import { OptionRules, type Profile, profileFields } from "../profiles.js";
import type { PlannedSeries } from "../series.js";
import { addForMakefile, addForOptions } from "./build-files.js";
import { historyOf } from "./history.js";
import { TurnOff, withOptionsOff } from "./options-off.js";
import { Selection } from "./selection.js";
import { stepsOf } from "./steps.js";
import type { CompileTask } from "./task.js";
import { type Variant, Variants } from "./variants.js";

const OTHER_BUILDS = /^scripts\/|\.rs$|^arch\/[^/]+\/boot\/dts\/|\.dts[io]?$/;

const CompileProfile = z.strictObject({
  ...profileFields,
  architectures: z.array(z.string()).optional(),
  compiler: Target.shape.compiler.default("gcc"),
  makeVariables: Target.shape.makeVariables,
  sparse: z.boolean().default(false),
  everyPatch: z.boolean().default(true),
  neverDefined: z.array(z.string()).default([]),
  headerUsers: z.number().int().positive().default(6),
  extraObjects: z.number().int().nonnegative().default(40),
  extraConfigurations: z.number().int().nonnegative().default(3),
  start: z.enum(["allmodconfig", "allyesconfig", "defconfig"]).default("allmodconfig"),
  /** A profile whose options lie beneath this one's. */
  optionsOf: z.string().optional(),
  options: OptionRules.default({}),
  turnOff: TurnOff.optional(),
});
type CompileProfile = z.infer<typeof CompileProfile>;

/** One task for each architecture that some touched file needs. */
export async function planCompile(series: PlannedSeries, { name, rank }: Profile): Promise<PlanPart> {
  const profile = readProfile(series, name);
  const history = historyOf(series);
  const all = readArchitectures(series.rules);
  const chosen = profile.architectures ? await architecturesAmong(series, profile.architectures) : all;
  const isTouched = (architecture: Architecture): boolean =>
    kernelPaths(series).some((path) => {
      const able = architecturesFor(path, all);
      return able.length < all.length && able.some((one) => one.name === architecture.name);
    });
  const groups = profile.start === "defconfig" ? chosen.filter(isTouched).map((one) => [one]) : [chosen];

  const part: Required<PlanPart> = { tasks: [], code: [], gaps: [] };
  for (const own of groups.filter((group) => group.length > 0)) {
    const selection = new Selection(
      series,
      history,
      new Variants(history, series.kconfig, { all, own }, profile),
      profile,
    );
    const code = await select(selection, profile);
    const variants = profile.turnOff
      ? await withOptionsOff(selection, profile.turnOff)
      : selection.variants.all;
    for (const architecture of new Set(variants.map((variant) => variant.architecture))) {
      const task = await taskFor(
        selection,
        variants.filter((one) => one.architecture === architecture),
        { ...profile, name, architecture },
      );
      if (task.variants.length > 0) part.tasks.push(task);
    }
    part.code.push(...code.map((path) => ({ path, uncompilable: selection.uncompilable.get(path) ?? null })));
    part.gaps.push(...selection.gaps);
  }
  // The matrix repeats what the first build compiles, which has said what it leaves out.
  return rank === undefined ? part : { tasks: part.tasks };
}

function readProfile({ rules }: PlannedSeries, name: string): CompileProfile {
  const profile = rules.read(`profiles/${name}`, CompileProfile);
  const beneath = profile.optionsOf && rules.read(`profiles/${profile.optionsOf}`, CompileProfile).options;
  return { ...profile, options: { ...(beneath || {}), ...profile.options } };
}

/** The touched files that C objects are made from, or that say how. Rust and device trees have their own profiles. */
export function kernelPaths({ changes }: PlannedSeries): string[] {
  return changes.map(({ path }) => path).filter((path) => isKernelCode(path) && !OTHER_BUILDS.test(path));
}

/** Returns the touched files that ought to be compiled. */
async function select(selection: Selection, { extraConfigurations }: CompileProfile): Promise<string[]> {
  const { series, variants } = selection;
  const paths = kernelPaths(series);
  const having = (status: string): string[] =>
    series.changes.flatMap((change) =>
      change.status === status && paths.includes(change.path) ? change.path : [],
    );
  const present = [...having("modified"), ...having("added")];
  const code = present.filter((path) => isSource(path) || isHeader(path));

  const unnamed = await selection.addSources(paths.filter(isSource));
  await selection.addUsers(unnamed);
  await selection.addUsers(paths.filter(isHeader));
  if (extraConfigurations > 0) await selection.addOtherLinkage(having("added"));
  await selection.addGuarded(code);
  for (const path of present.filter(isMakefile)) await addForMakefile(selection, path);
  await addForOptions(selection);
  for (const path of paths.filter(isKconfig)) {
    const [architecture] = variants.building(path);
    if (architecture) variants.main(architecture);
  }
  return code;
}

async function taskFor(
  selection: Selection,
  own: Variant[],
  { name, architecture, ...profile }: CompileProfile & { name: string; architecture: Architecture },
): Promise<CompileTask> {
  const variants = await Promise.all(
    own.map(async (variant) => ({
      options: variant.options,
      off: variant.off,
      steps: await stepsOf(selection, variant),
    })),
  );
  const reasons = selection.reasons
    .filter(({ placed }) => own.includes(placed.variant))
    .map(({ text }) => text);
  const further = own.slice(profile.turnOff ? own.length : 1).map(
    ({ options }) =>
      `A further configuration sets ${formatKernelOptions(options)
        .trim()
        .replace(/# (\w+) is not set/g, "$1=n")
        .replaceAll("\n", ", ")}.`,
  );
  return {
    kind: "compile",
    profile: `${name}-${architecture.name}`,
    reasons:
      reasons.length > 0
        ? [...new Set(reasons), ...further]
        : [`A Kconfig file changed, so ${profile.start} is made again.`],
    kernel: {
      arch: architecture.name,
      crossCompile: architecture.crossCompile,
      compiler: architecture.compiler ?? profile.compiler,
      start: profile.start,
      makeVariables: profile.makeVariables,
      options: { ...profile.options, ...(profile.start === "defconfig" ? {} : architecture.options) },
    },
    nativeOn: architecture.nativeOn ?? null,
    sparse: profile.sparse,
    everyPatch: profile.everyPatch,
    neverDefined: profile.neverDefined,
    variants: variants.filter(({ steps }) => steps.length > 0),
  };
}
