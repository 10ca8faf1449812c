import { z } from "zod";
import { formatKernelOptions, Target } from "../../model/kernel.js";
import { type Architecture, architecturesFor, readArchitectures } from "../architecture.js";
import { isHeader, isKconfig, isKernelCode, isMakefile, isSource } from "../paths.js";
import type { PlanPart } from "../plan.js";
import { OptionRules, type Profile, profileFields } from "../profiles.js";
import type { PlannedSeries } from "../series.js";
import { addForMakefile, addForOptions } from "./build-files.js";
import { KbuildHistory } from "./history.js";
import { Selection } from "./selection.js";
import { stepsOf } from "./steps.js";
import type { CompileTask } from "./task.js";
import { Variants } from "./variants.js";

const CompileProfile = z.strictObject({
  ...profileFields,
  compiler: Target.shape.compiler.default("gcc"),
  makeVariables: Target.shape.makeVariables,
  sparse: z.boolean().default(false),
  headerUsers: z.number().int().positive().default(6),
  extraObjects: z.number().int().nonnegative().default(40),
  start: z.enum(["allmodconfig", "allyesconfig"]).default("allmodconfig"),
  options: OptionRules.default({}),
});
type CompileProfile = z.infer<typeof CompileProfile>;

const UNSUPPORTED: [RegExp, string][] = [
  [/\.rs$/, "Rust is not compiled, since the profiles have no Rust toolchain"],
  [/\.dts[io]?$/, "device trees are not compiled"],
];

/** One task for each architecture that some touched file needs. */
export async function planCompile(series: PlannedSeries, { name }: Profile): Promise<PlanPart> {
  const profile = series.rules.read(`profiles/${name}`, CompileProfile);
  const history = new KbuildHistory(series);
  const variants = new Variants(history, series.kconfig, readArchitectures(series.rules), profile);
  const selection = new Selection(series, history, variants, profile);
  const code = await select(selection);
  const architectures = new Set(variants.all.map((variant) => variant.architecture));
  const tasks = await Promise.all(
    [...architectures].map((architecture) => taskFor(selection, architecture, name, profile)),
  );
  return {
    tasks: tasks.filter((task) => task.variants.length > 0),
    code: code.map((path) => ({ path, uncompilable: selection.uncompilable.get(path) ?? null })),
    gaps: selection.gaps,
  };
}

/** Returns the touched files that ought to be compiled. */
async function select(selection: Selection): Promise<string[]> {
  const { series, variants } = selection;
  const changes = series.changes.filter(({ path }) => isKernelCode(path) && !path.startsWith("scripts/"));
  const paths = changes.map(({ path }) => path);
  const having = (status: string): string[] =>
    changes.filter((change) => change.status === status).map(({ path }) => path);
  const present = [...having("modified"), ...having("added")];
  const isCode = (path: string): boolean =>
    isSource(path) || isHeader(path) || unsupported(path) !== undefined;

  for (const path of paths) {
    const reason = unsupported(path);
    if (reason) selection.uncompilable.set(path, reason);
  }
  const unnamed = await selection.addSources(paths.filter((path) => isSource(path) && !unsupported(path)));
  await selection.addUsers([...unnamed, ...paths.filter(isHeader)]);
  await selection.addOtherLinkage(having("added"));
  await selection.addGuarded(present.filter(isCode));
  for (const path of present.filter(isMakefile)) await addForMakefile(selection, path);
  await addForOptions(selection);
  for (const path of paths.filter(isKconfig)) {
    const [architecture] = architecturesFor(path, variants.architectures);
    if (architecture) variants.main(architecture);
  }
  return present.filter(isCode);
}

function unsupported(path: string): string | undefined {
  return UNSUPPORTED.find(([pattern]) => pattern.test(path))?.[1];
}

async function taskFor(
  selection: Selection,
  architecture: Architecture,
  name: string,
  profile: CompileProfile,
): Promise<CompileTask> {
  const own = selection.variants.all.filter((variant) => variant.architecture === architecture);
  const variants = await Promise.all(
    own.map(async (variant) => ({
      options: variant.options,
      guards: variant.guards,
      steps: await stepsOf(selection, variant),
    })),
  );
  const reasons = selection.reasons
    .filter(({ placed }) => own.includes(placed.variant))
    .map(({ text }) => text);
  const further = own.slice(1).map(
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
      compiler: profile.compiler,
      start: profile.start,
      makeVariables: profile.makeVariables,
      options: { ...profile.options, ...architecture.options },
    },
    nativeOn: architecture.nativeOn ?? null,
    sparse: profile.sparse,
    variants: variants.filter(({ steps }) => steps.length > 0),
  };
}
