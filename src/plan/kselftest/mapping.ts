import picomatch from "picomatch";
import { parseMaintainers, subsystemsOf } from "../../git/maintainers.js";
import { isHeader, isKernelCode, isSource } from "../paths.js";
import type { PlannedSeries } from "../series.js";
import type { Collections } from "./collections.js";
import { ruleFor, type SelftestRules } from "./rules.js";
import { type ProgramMapping, SELFTESTS } from "./task.js";

export type Mapping = ProgramMapping & { collection: string; reason: string };

/** The programs to run for the files that the series changes: by rule, and else by the base's MAINTAINERS. */
export async function mappingsOf(
  series: PlannedSeries,
  rules: SelftestRules,
  collections: Collections,
): Promise<Mapping[]> {
  const paths = series.changes.map(({ path }) => path);
  const byRule = Object.entries(rules.ties).flatMap(([name, rule]) =>
    paths
      .filter((path) => picomatch.isMatch(path, rule.paths, { dot: true }))
      .flatMap((path) =>
        rule.run.map((entry): Mapping => {
          const [collection = "", program] = entry.split(":");
          const programs = program ? [program] : ruleFor(rules, collection).programs;
          return { collection, path, programs, bears: true, reason: `the rule ${name} maps it to ${path}` };
        }),
      ),
  );
  const unmapped = paths.filter(
    (path) =>
      isKernelCode(path) && (isSource(path) || isHeader(path)) && !byRule.some((one) => one.path === path),
  );
  const all = [...byRule, ...(unmapped.length > 0 ? await byMaintainers(series, rules, unmapped) : [])];
  const listed = all.length > 0 ? await collections.listed() : [];
  return all.filter(({ collection }) => listed.includes(collection));
}

/** Only the entry nearest to a file counts, and only collections that the rules know to run. */
async function byMaintainers(
  { base }: PlannedSeries,
  rules: SelftestRules,
  paths: string[],
): Promise<Mapping[]> {
  const subsystems = parseMaintainers((await base.read("MAINTAINERS")) ?? "");
  return paths.flatMap((path) => {
    const [nearest] = subsystemsOf(subsystems, path);
    const named = (nearest?.fields.F ?? [])
      .filter((pattern) => pattern.startsWith(`${SELFTESTS}/`))
      .map((pattern) => pattern.slice(SELFTESTS.length + 1).replace(/\/\*?$/, ""));
    return named
      .filter((name) => Object.hasOwn(rules.collections, name) && !ruleFor(rules, name).needs.hardware)
      .map((collection) => ({
        collection,
        path,
        programs: ruleFor(rules, collection).programs,
        bears: false,
        reason: `MAINTAINERS lists it with ${path} under ${nearest?.name}`,
      }));
  });
}
