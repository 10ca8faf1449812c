import { z } from "zod";
import type { SourceTree } from "../git/source-tree.js";
import { Task } from "../model/job.js";
import { type KernelOptions, parseKernelOptions, Target } from "../model/kernel.js";

/** The keys that every file in rules/profiles/ has. Each kind's planner reads the rest. */
export const profileFields = {
  kind: z.string(),
  description: z.string().default(""),
  /** The profile whose keys it starts from. */
  extends: z.string().optional(),
  /** Whether it runs without being asked for. False overrules `whenNeeded`. */
  default: z.boolean().optional(),
  rank: Task.shape.rank,
};

/** The further keys of the kinds that boot a kernel. */
export const bootingFields = {
  /** Whether it runs, without being asked for, when it can test what the default profiles cannot. */
  whenNeeded: z.boolean().default(false),
  /** Whether rules/sanitizers.yaml is added to its kernel. */
  sanitizers: z.boolean().default(false),
};

export interface Profile {
  name: string;
  kind: string;
  /** True when `--only` or `--also` named it. */
  requested: boolean;
  /** False for one that runs only if the series needs it. */
  always: boolean;
  rank?: number | undefined;
}

/** Kconfig values as YAML writes them: `y`, `m`, `n`, a number or a quoted string. */
export const OptionRules = z.record(
  z.string().regex(/^(?!CONFIG_)\w+$/, "write an option's name without CONFIG_"),
  z.union(
    [z.string().regex(/^[^\n]*$/), z.number().int().transform(String)],
    "write y, m, n, a number or a string",
  ),
);

/** The `kernel` key of a profile. */
export const KernelRules = z.strictObject({
  arch: Target.shape.arch,
  crossCompile: Target.shape.crossCompile.default(""),
  compiler: Target.shape.compiler.default("gcc"),
  start: Target.shape.start.default(null),
  /** Files of the base, merged in order beneath `options`. One that the base lacks is passed over. */
  fragments: z.array(z.string()).default([]),
  options: OptionRules.default({}),
  makeVariables: Target.shape.makeVariables,
});

export async function kernelOn(base: SourceTree, rules: z.infer<typeof KernelRules>): Promise<Target> {
  const { fragments, ...kernel } = rules;
  const texts = await Promise.all(fragments.map((path) => base.read(path)));
  const options: KernelOptions = { ...parseKernelOptions(texts.join("\n")), ...kernel.options };
  return { ...kernel, options };
}
