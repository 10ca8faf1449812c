import picomatch from "picomatch";
import type { SelftestRules } from "./rules.js";
import { SELFTESTS } from "./task.js";

/** Touched files by their collection. */
export type Touched = Map<string, string[]>;

/** Sets apart, by architecture, the files that `arch` cannot build. */
export function splitByArchitecture(
  { architectures }: SelftestRules,
  touched: Touched,
  arch: string,
): { native: Touched; foreign: Map<string, Touched> } {
  const split = { native: new Map<string, string[]>(), foreign: new Map<string, Touched>() };
  const ownerOf = (path: string): string | undefined =>
    Object.entries(architectures).find(
      ([name, globs]) =>
        name !== arch && picomatch.isMatch(path.slice(SELFTESTS.length + 1), globs, { dot: true }),
    )?.[0];
  for (const [collection, paths] of touched) {
    for (const path of paths) {
      const owner = path.startsWith(`${SELFTESTS}/${collection}/`) ? ownerOf(path) : undefined;
      const into: Touched = owner ? (split.foreign.get(owner) ?? new Map()) : split.native;
      into.set(collection, [...(into.get(collection) ?? []), path]);
      if (owner) split.foreign.set(owner, into);
    }
  }
  return split;
}
