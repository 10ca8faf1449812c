import { posix } from "node:path";
import { z } from "zod";
import { listSome } from "../../model/text.js";
import { changedGuards, changedWords, includesOf, namesByOption } from "../c-text.js";
import { solve } from "../kconfig/solve.js";
import { isHeader, isSource } from "../paths.js";
import { bothTexts, type PlannedSeries } from "../series.js";
import type { Selection } from "./selection.js";
import { keepsWarningsWarnings, needs, type Variant } from "./variants.js";

const MAX_HEADERS_A_FILE = 100;

export const TurnOff = z.strictObject({
  always: z.array(z.string().regex(/^\w+$/)).default([]),
  /** How many of the options that the change's `#if` lines and headers name. */
  named: z.number().int().nonnegative().default(0),
});

/** For each option in turn, a configuration without it, with those of the chosen sources that it still builds. */
export async function withOptionsOff(
  selection: Selection,
  { always, named }: z.infer<typeof TurnOff>,
): Promise<Variant[]> {
  const { variants, series } = selection;
  const mains = new Set(variants.all.map(({ architecture }) => variants.main(architecture)));
  const touched = new Set([...mains].flatMap(({ placed }) => placed.map((each) => each.for)));
  const candidates = await namedOptions(
    series,
    [...touched].filter((path) => isSource(path) || isHeader(path)),
  );
  const found: Variant[] = [];
  for (const main of mains) {
    const config = await variants.configuration(main);
    let left = named;
    for (const off of new Set([...always, ...candidates])) {
      if (config.value(off) === "n" || (left === 0 && !always.includes(off))) continue;
      const options = solve(config, [{ option: off, values: ["n"] }], keepsWarningsWarnings);
      if (!options) continue;
      const without = config.with(options);
      const variant: Variant = { architecture: main.architecture, options, off, placed: [] };
      variant.placed = main.placed
        .filter((each) => without.meets(needs(each)))
        .map((each) => ({ ...each, variant }));
      const [first] = variant.placed;
      if (!first) continue;
      const sources = listSome([...new Set(variant.placed.map(({ source }) => source))], 3);
      selection.explain(first, `${sources} can be built with CONFIG_${off} off.`);
      found.push(variant);
      if (!always.includes(off)) left--;
    }
  }
  return found;
}

/** The options that the changed lines stand under, or that declare what they use. The most named come first. */
async function namedOptions(series: PlannedSeries, paths: string[]): Promise<string[]> {
  const scores = new Map<string, number>();
  const add = (option: string, score: number): void =>
    void scores.set(option, (scores.get(option) ?? 0) + score);
  for (const path of paths) {
    const [before, after] = await bothTexts(series, path);
    const words = changedWords(before, after);
    const places = includesOf(after)
      .slice(0, MAX_HEADERS_A_FILE)
      .flatMap((name) => [posix.join("include", name), posix.join(posix.dirname(path), name)]);
    for (const text of [after, ...(await Promise.all(places.map((place) => series.tip.read(place))))]) {
      for (const [option, names] of namesByOption(text ?? ""))
        add(option, new Set(names.filter((name) => words.has(name))).size);
    }
    // Code that the series puts under an #if can leave a function or a variable unused without it.
    for (const { option } of changedGuards(before, after).flat()) add(option, 1);
  }
  return [...scores]
    .filter(([, score]) => score > 0)
    .sort((a, b) => b[1] - a[1])
    .map(([option]) => option);
}
