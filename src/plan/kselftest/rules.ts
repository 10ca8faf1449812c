import { z } from "zod";
import type { Rules } from "../../config/rules.js";
import { Target } from "../../model/kernel.js";
import { OptionRules } from "../profiles.js";
import { CollectionName, RunSettings, ruleFields } from "./task.js";

const Globs = z.array(z.string().min(1));

const Needs = z.strictObject({
  /** Programs in the guest, each with its least version or `any`. */
  tools: z
    .record(
      RunSettings.shape.tools.keyType,
      z.string().regex(/^(any|\d+(\.\d+)*)$/, 'write any, or a version in quotes such as "6.1"'),
    )
    .default({}),
  /** What the guest cannot have. A collection that needs it is built and not run. */
  hardware: z.string().optional(),
  virtualization: z.boolean().default(false),
});

const CollectionRule = z.strictObject({
  needs: Needs.optional(),
  options: OptionRules.default({}),
  /** What runs when a mapping names the collection alone. */
  programs: Globs.default(["*"]),
  /** By feature of a worker's processor, the changed files whose tests need it. */
  prefers: z.record(z.string(), Globs).default({}),
  ...ruleFields,
});

const SelftestRules = z.strictObject({
  /** The kernels that collections share. `options` overrule what their `config` files ask for. */
  kernels: z
    .record(z.string(), z.strictObject({ collections: Globs.default([]), options: OptionRules.default({}) }))
    .default({}),
  collections: z.record(CollectionName, CollectionRule).default({}),
  ties: z
    .record(
      z.string(),
      z.strictObject({
        paths: Globs.min(1),
        run: z.array(z.string().regex(/^[\w/+-]+(:\S+)?$/, "write collection or collection:program")).min(1),
      }),
    )
    .default({}),
  /** Small collections. The first that a tree has stands for all when the top makefile changes. */
  samples: z.array(CollectionName).default([]),
  /** By architecture, the selftests' files that only it builds. */
  architectures: z.record(z.string(), Globs).default({}),
  /** The collections that can be cross-built, each with the architectures that a change to common code is built for. */
  crossBuilds: z.record(CollectionName, z.array(Target.shape.arch)).default({}),
  /** By architecture, the macros that only its compiler defines. */
  macros: z.record(Target.shape.arch, z.array(z.string())).default({}),
});
export type SelftestRules = z.infer<typeof SelftestRules>;
export type CollectionRule = z.infer<typeof CollectionRule> & { needs: z.infer<typeof Needs> };

export function readSelftestRules(rules: Rules): SelftestRules {
  return rules.read("kselftest", SelftestRules);
}

/** A collection that states no needs has those of the nearest folder above it that does. */
export function ruleFor({ collections }: SelftestRules, name: string): CollectionRule {
  const known = (folder: string): z.infer<typeof CollectionRule> | undefined =>
    Object.hasOwn(collections, folder) ? collections[folder] : undefined;
  const folders = name.split("/").map((_, index, parts) => parts.slice(0, parts.length - index).join("/"));
  const needs = folders.map((folder) => known(folder)?.needs).find(Boolean) ?? Needs.parse({});
  return { ...(known(name) ?? CollectionRule.parse({})), needs };
}
