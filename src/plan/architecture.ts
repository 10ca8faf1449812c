import { z } from "zod";
import type { Rules } from "../config/rules.js";
import { Target } from "../model/kernel.js";
import { OptionRules } from "./profiles.js";
import type { PlannedSeries } from "./series.js";

const ArchitectureRules = z.record(
  Target.shape.arch,
  z.strictObject({
    /** Its folder in arch/, where that is not its name. */
    folder: z.string().optional(),
    crossCompile: Target.shape.crossCompile.default(""),
    nativeOn: z.string().optional(),
    /** In place of the profile's. */
    compiler: Target.shape.compiler.optional(),
    /** Further folders that only it builds. */
    owns: z.array(z.string()).default([]),
    variables: z.record(z.string(), z.coerce.string()).default({}),
    options: OptionRules.default({}),
  }),
);

export interface Architecture extends Omit<z.infer<typeof ArchitectureRules>[string], "folder"> {
  /** Kbuild's `ARCH`. */
  name: string;
  folder: string;
}

/** In order of preference. */
export function readArchitectures(rules: Rules): Architecture[] {
  return Object.entries(rules.read("architectures", ArchitectureRules)).map(([name, rule]) => {
    const folder = rule.folder ?? name;
    return { ...rule, name, folder, variables: { ARCH: name, SRCARCH: folder, ...rule.variables } };
  });
}

/** One that the rules do not describe is taken to follow the usual layout. */
export function architectureNamed(rules: Rules, name: string): Architecture {
  const usual = {
    name,
    folder: name,
    crossCompile: "",
    owns: [],
    options: {},
    variables: { ARCH: name, SRCARCH: name },
  };
  return readArchitectures(rules).find((architecture) => architecture.name === name) ?? usual;
}

/** Those of the names, in their order, that both the rules and the tree have. */
export async function architecturesAmong(
  { rules, tip }: PlannedSeries,
  names: string[],
): Promise<Architecture[]> {
  const all = readArchitectures(rules);
  const named = names.flatMap((name) => all.filter((architecture) => architecture.name === name));
  const present = await Promise.all(named.map(({ folder }) => tip.has(`arch/${folder}/Makefile`)));
  return named.filter((_, index) => present[index]);
}

/** Those that can build a file, going by its path alone. */
export function architecturesFor(path: string, all: Architecture[]): Architecture[] {
  const owners = all.filter(({ owns }) => owns.some((folder) => path.startsWith(`${folder}/`)));
  if (owners.length > 0) return owners;
  const folder = /^arch\/([^/]+)\//.exec(path)?.[1];
  return folder ? all.filter((architecture) => architecture.folder === folder) : all;
}

/** Whether a file is an architecture's own code. */
export function ownsFile({ folder, owns }: Architecture, path: string): boolean {
  return [`arch/${folder}`, ...owns].some((own) => path.startsWith(`${own}/`));
}
