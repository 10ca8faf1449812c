import { parseKconfig } from "../kconfig/parse.js";
import type { Symbols } from "../kconfig/symbols.js";
import { isKconfig } from "../paths.js";
import type { PlannedSeries } from "../series.js";
import type { Select } from "./unmet.js";

/** The selects from and of an option, as one architecture sees them. */
export function selectsAround(symbols: Symbols, name: string): Select[] {
  const symbol = symbols.get(name);
  return [
    ...(symbol?.definitions ?? []).flatMap(({ entry }) =>
      entry.selects.map(({ value }) => ({ selector: name, selected: value })),
    ),
    ...(symbol?.selectedBy ?? []).map(({ by }) => ({ selector: by.entry.name, selected: name })),
  ].filter(({ selector, selected }) => /^\w+$/.test(selector) && /^\w+$/.test(selected));
}

/** The options that the base's versions of the touched files define and the tip lacks. One may have been renamed. */
export async function removedOptions(series: PlannedSeries, tip: Symbols): Promise<string[]> {
  const files = series.changes.map(({ path }) => path).filter(isKconfig);
  const texts = await Promise.all(files.map((file) => series.base.read(file)));
  return texts
    .flatMap((text) => parseKconfig(text ?? ""))
    .flatMap((entry) => (entry.kind === "config" && !tip.get(entry.name) ? entry.name : []));
}
