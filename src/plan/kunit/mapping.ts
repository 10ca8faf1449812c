import { posix } from "node:path";
import picomatch from "picomatch";
import { z } from "zod";
import type { Rules } from "../../config/rules.js";
import { changedNames } from "../c-text.js";
import { isTestFile } from "../changed-code.js";
import type { Kbuild } from "../kbuild/kbuild.js";
import { isHeader } from "../paths.js";
import { bothTexts, type PlannedSeries } from "../series.js";
import { needsOf } from "./options.js";
import type { WatchedFile } from "./task.js";
import type { RelatedTest } from "./tests.js";

const SuiteRule = z.strictObject({
  paths: z.array(z.string().min(1)).min(1),
  suites: z.array(z.string().min(1)).default([]),
  options: z
    .array(z.string().regex(/^(?!CONFIG_)\w+$/, "write an option's name without CONFIG_"))
    .default([]),
});

export function rulesFor(rules: Rules, path: string): (z.infer<typeof SuiteRule> & { name: string })[] {
  return Object.entries(rules.read("kunit", z.record(z.string(), SuiteRule)))
    .filter(([, rule]) => picomatch.isMatch(path, rule.paths, { dot: true }))
    .map(([name, rule]) => ({ name, ...rule }));
}

/** The worker adds the mappings that only a build shows: which test refers to which symbol. */
export async function watch(
  series: PlannedSeries,
  kbuild: Kbuild,
  path: string,
  tests: RelatedTest[],
): Promise<WatchedFile> {
  const named = tests.filter(({ relation }) => relation === "name" || relation === "included");
  const mapped = named.length > 0 ? named : await mappedByKconfig(series, kbuild, path, tests);
  return {
    path,
    isTest: await isTestFile(series, path),
    tiedSources: [...new Set(mapped.map(({ source }) => source))],
    tiedSuites: rulesFor(series.rules, path).flatMap((rule) => rule.suites),
    changedNames: isHeader(path) ? changedNames(...(await bothTexts(series, path))) : [],
  };
}

/**
 * Tests beside the file whose option needs the file's own, where that builds nothing else.
 * A test that depends on a whole subsystem says nothing of each file in it.
 */
async function mappedByKconfig(
  series: PlannedSeries,
  kbuild: Kbuild,
  path: string,
  tests: RelatedTest[],
): Promise<RelatedTest[]> {
  const others = tests.filter(({ relation }) => relation !== "self");
  const [build] = others.length > 0 ? await kbuild.buildsOf(path) : [];
  const option = build?.option;
  if (!option) return [];
  const inFolder = await kbuild.buildsIn(posix.dirname(path));
  if (inFolder.some((other) => other.option === option && other.stem !== build.stem)) return [];
  const symbols = await series.kconfig.symbols(kbuild.architecture);
  return others.filter(({ when }) => needsOf(symbols, when.at(-1)?.option ?? "").includes(option));
}
