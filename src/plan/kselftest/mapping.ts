import picomatch from "picomatch";
import { parseMaintainers } from "../../git/maintainers.js";
import { isHeader, isKernelCode, isSource } from "../paths.js";
import type { PlannedSeries } from "../series.js";
import type { Collections } from "./collections.js";
import { recordedMappings } from "./recorded.js";
import { ruleFor, type SelftestRules } from "./rules.js";
import type { ProgramMapping } from "./task.js";
import { type Tie, tiesInTree } from "./tree-ties.js";
import type { ChangedFile } from "./words.js";

export interface Mapping extends ProgramMapping {
  collection: string;
  reason: string;
}

/** Of the collections that only the tree ties to a series, the surest so many run. */
export const MAX_TIED = 6;

/** The programs to run for the files that the series changes, the surest first: by rule, by record, and by the tree. */
export async function mappingsOf(
  series: PlannedSeries,
  rules: SelftestRules,
  { collections, changed, own }: { collections: Collections; changed: ChangedFile[]; own: string[] },
): Promise<Mapping[]> {
  const paths = series.changes.map(({ path }) => path);
  const byRule = Object.entries(rules.ties).flatMap(([name, rule]) =>
    paths
      .filter((path) => picomatch.isMatch(path, rule.paths, { dot: true }))
      .flatMap((path) =>
        rule.run.map((entry): Mapping => {
          const [collection = "", program] = entry.split(":");
          const programs = program ? [program] : ruleFor(rules, collection).programs;
          const reason = `the rule ${name} maps it to ${path}`;
          return { collection, path, programs, bears: true, always: true, reason };
        }),
      ),
  );
  const code = changed.filter(({ path }) => isKernelCode(path) && (isSource(path) || isHeader(path)));
  if (byRule.length + code.length === 0) return [];

  const subsystems = parseMaintainers((await series.base.read("MAINTAINERS")) ?? "");
  const found = await Promise.all(code.map((file) => tiesInTree(series, { collections, subsystems }, file)));
  const ties = found.flat().filter(({ collection }) => !ruleFor(rules, collection).needs.hardware);
  const weights = new Map<string, number>();
  for (const { collection, strength } of ties)
    weights.set(collection, (weights.get(collection) ?? 0) + strength + 1);
  const weightOf = ({ collection }: Tie): number => weights.get(collection) ?? 0;
  const byTree = ties
    .sort((a, b) => weightOf(b) - weightOf(a) || b.strength - a.strength)
    .map(({ strength: _, programs, ...tie }) => ({
      ...tie,
      programs: programs ?? ruleFor(rules, tie.collection).programs,
      always: false,
    }));
  const all = await collections.all();
  const ruled = byRule.filter(({ collection }) => all.has(collection));
  const namesOf = (some: Mapping[]): string[] => [...new Set(some.map(({ collection }) => collection))];
  const anyway = [...own, ...namesOf(ruled), ...namesOf(byTree).slice(0, MAX_TIED)];
  return [
    ...ruled,
    ...(await recordedMappings(series, rules, { present: [...all.keys()], anyway })),
    ...byTree,
  ];
}
