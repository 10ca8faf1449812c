import { isNamedBy, stemOf } from "../../../src/model/text.js";
import type { Collection, RunSettings } from "../../../src/plan/kselftest/task.js";
import { rankTests } from "./nearness.js";
import { type Candidates, MAX_INDIRECT_PROGRAMS } from "./programs.js";
import type { TestSource, TestSources } from "./sources.js";

/** What a collection's sources say of a series, before anything is built. */
export interface Selection extends Pick<Candidates, "ranked" | "edited"> {
  /** Where only the tests that run are built: their sources, and the touched files. Otherwise null. */
  toBuild: string[] | null;
  isBuilt(program: string): boolean;
}

export async function selectTests(
  { base, tip }: { base: TestSources; tip: TestSources },
  { touched }: Collection,
  { words, ties, runners }: RunSettings,
): Promise<Selection> {
  const ranked = rankTests(await tip.all(), words);
  const inRunners = ranked.all.filter(({ program }) => program);
  const usesTouched = ({ path, uses }: TestSource): boolean =>
    [path, ...uses].some((one) => touched.includes(one));
  const before = touched.length > 0 ? await base.all() : inRunners;
  const texts = new Map(before.map(({ program, text }) => [program?.name, text]));
  const edited = inRunners.filter(({ program, text }) => texts.get(program?.name) !== text);
  const selection = { ranked, edited: edited.map(nameOf) };
  if (Object.values(runners).every(({ uses }) => uses.length === 0))
    return { ...selection, toBuild: null, isBuilt: () => true };

  const isTied = (source: TestSource, by = ties): boolean =>
    by.some(({ programs }) =>
      [nameOf(source), stemOf(source.path)].some((name) => isNamedBy(programs, name)),
    );
  const byName = ties.filter(({ programs }) => !programs.includes("*"));
  const through = (path: string): TestSource[] =>
    inRunners.filter(({ uses }) => uses.includes(path)).slice(0, 1);
  const chosen = new Set([
    ...edited,
    ...ranked.all.filter(({ path }) => touched.includes(path)),
    ...touched.flatMap(through),
    ...inRunners.filter(usesTouched).slice(0, MAX_INDIRECT_PROGRAMS),
    ...ranked.all.filter((source) => ties.some(({ programs }) => programs.includes(nameOf(source)))),
    ...ranked.all.filter((source) => isTied(source, byName)).slice(0, MAX_NAMED),
    ...ranked.near.filter((source) => isTied(source)),
  ]);
  // A change to the runner itself is tried through a few of its tests.
  if (![...chosen].some(({ program }) => program) && touched.length > 0)
    for (const source of inRunners.slice(0, 2)) chosen.add(source);
  const names = [...chosen].map(nameOf);
  return {
    ...selection,
    toBuild: [...new Set([...[...chosen].map(({ path }) => path), ...touched])],
    isBuilt: (program) => names.includes(program),
  };
}

/** Of the tests that MAINTAINERS lists by a pattern. */
const MAX_NAMED = 8;

/** That of its program. */
function nameOf({ program, path }: TestSource): string {
  return program?.name ?? path.replace(/.*\/|\.c$/g, "");
}
