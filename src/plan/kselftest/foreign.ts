import picomatch from "picomatch";
import type { SelftestRules } from "./rules.js";
import { SELFTESTS } from "./task.js";

/** Touched files by their collection. */
export type Touched = Map<string, string[]>;

/** The one architecture that builds a file of the selftests, going by its path. */
export function ownerOf({ architectures }: SelftestRules, path: string): string | undefined {
  return Object.entries(architectures).find(([, globs]) =>
    picomatch.isMatch(path.slice(SELFTESTS.length + 1), globs, { dot: true }),
  )?.[0];
}

/** Sets apart, by architecture, the files that `arch` cannot build. */
export function splitByArchitecture(
  rules: SelftestRules,
  touched: Touched,
  arch: string,
): { native: Touched; foreign: Map<string, Touched> } {
  const split = { native: new Map<string, string[]>(), foreign: new Map<string, Touched>() };
  for (const [collection, paths] of touched) {
    for (const path of paths) {
      const owner = (path.startsWith(`${SELFTESTS}/${collection}/`) && ownerOf(rules, path)) || arch;
      const into: Touched = owner === arch ? split.native : (split.foreign.get(owner) ?? new Map());
      into.set(collection, [...(into.get(collection) ?? []), path]);
      if (owner !== arch) split.foreign.set(owner, into);
    }
  }
  return split;
}
