import { isKconfig } from "../paths.js";
import { bothTexts, type PlannedSeries } from "../series.js";
import { parseKconfig } from "./parse.js";

export interface OptionChange {
  name: string;
  /** The Kconfig file that defines it at the tip. */
  file: string;
  added: boolean;
}

/** The options that the series adds or redefines. One that only moved, or whose help changed, is neither. */
export async function changedOptions(series: PlannedSeries): Promise<OptionChange[]> {
  const files = series.changes.map(({ path }) => path).filter(isKconfig);
  const texts = await Promise.all(files.map((file) => bothTexts(series, file)));
  const entries = (side: 0 | 1): { name: string; file: string; text: string }[] =>
    files.flatMap((file, index) =>
      parseKconfig(texts[index]?.[side] ?? "").flatMap((entry) =>
        entry.kind === "config" && /^\w+$/.test(entry.name)
          ? { name: entry.name, file, text: JSON.stringify(entry) }
          : [],
      ),
    );
  const before = entries(0);
  const [oldNames, oldTexts] = [
    new Set(before.map(({ name }) => name)),
    new Set(before.map(({ text }) => text)),
  ];
  return entries(1)
    .filter(({ text }) => !oldTexts.has(text))
    .map(({ name, file }) => ({ name, file, added: !oldNames.has(name) }));
}
