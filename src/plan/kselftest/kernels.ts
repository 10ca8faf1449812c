import type { KernelOptions, Target } from "../../model/kernel.js";
import { isNamedBy } from "../../model/text.js";
import type { Collections } from "./collections.js";
import { ruleFor, type SelftestRules } from "./rules.js";

/** The shared kernel that a collection runs on. One that no kernel names runs on the first. */
export function kernelNameFor({ kernels }: SelftestRules, collection: string): string {
  const names = Object.keys(kernels);
  return names.findLast((name) => isNamedBy(kernels[name]?.collections ?? [], collection)) ?? names[0] ?? "";
}

/** A profile's options with the `config` of each collection that shares a kernel, as the base has them. */
export async function sharedKernel(
  base: Collections,
  rules: SelftestRules,
  name: string,
  profile: Target,
): Promise<KernelOptions> {
  const { collections = [], options = {} } = rules.kernels[name] ?? {};
  const members = [...(await base.all()).keys()].filter(
    (one) => isNamedBy(collections, one) && !ruleFor(rules, one).needs.hardware,
  );
  const merged = { ...profile.options };
  for (const config of await Promise.all(members.map((one) => base.config(one))))
    Object.assign(merged, unmetBy(merged, config));
  return { ...merged, ...options };
}

/** Those of the wanted options that ask for more than is there. */
export function unmetBy(options: KernelOptions, wanted: KernelOptions): KernelOptions {
  return Object.fromEntries(
    Object.entries(wanted).filter(([name, value]) => {
      const now = options[name];
      return now !== value && now !== "y" && !(now === "m" && value === "n");
    }),
  );
}
