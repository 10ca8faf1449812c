import { z } from "zod";
import type { Rules } from "../config/rules.js";
import { UsageError } from "../model/errors.js";
import { type KernelOptions, KernelSpec, parseKernelOptions } from "../model/kernel.js";
import type { SourceTree } from "./tree.js";

/** The keys that every file in rules/profiles/ has. Each kind's planner reads the rest. */
export const profileFields = {
  kind: z.enum(["kunit", "kselftest", "compile", "checks", "script"]),
  description: z.string().default(""),
  /** Whether it runs without being asked for. */
  default: z.boolean().default(false),
};

export interface Profile {
  name: string;
  kind: z.infer<typeof profileFields.kind>;
  /** True when `--only` or `--also` named it. */
  requested: boolean;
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
  arch: KernelSpec.shape.arch,
  crossCompile: KernelSpec.shape.crossCompile.default(""),
  compiler: KernelSpec.shape.compiler.default("gcc"),
  start: KernelSpec.shape.start.default(null),
  /** Files of the base, merged in order beneath `options`. One that the base lacks is passed over. */
  fragments: z.array(z.string()).default([]),
  options: OptionRules.default({}),
});

export async function kernelOn(base: SourceTree, rules: z.infer<typeof KernelRules>): Promise<KernelSpec> {
  const { fragments, ...kernel } = rules;
  const texts = await Promise.all(fragments.map((path) => base.read(path)));
  const options: KernelOptions = { ...parseKernelOptions(texts.join("\n")), ...kernel.options };
  return { ...kernel, options };
}

export function chooseProfiles(rules: Rules, only: string[] | null, also: string[]): Profile[] {
  const known = rules.profileNames();
  const requested = [...(only ?? []), ...also];
  const unknown = requested.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new UsageError(`there is no profile "${unknown}"; the profiles are ${known.join(", ")}`);
  }
  return known.flatMap((name) => {
    if (!/^[\w.-]+$/.test(name)) {
      throw new UsageError(
        `the profile "${name}" needs a name of letters, digits, dots, dashes and underscores`,
      );
    }
    const profile = rules.read(`profiles/${name}`, z.object(profileFields));
    const wanted = requested.includes(name) || (only === null && profile.default);
    return wanted ? [{ name, kind: profile.kind, requested: requested.includes(name) }] : [];
  });
}
