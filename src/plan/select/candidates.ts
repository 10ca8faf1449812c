import type { Configuration } from "../kconfig/configuration.js";
import { type Entry, parseKconfig } from "../kconfig/parse.js";
import { solve } from "../kconfig/solve.js";
import { isKconfig } from "../paths.js";
import type { PlannedSeries } from "../series.js";
import type { Select } from "./unmet.js";
import { namesIn } from "./unmet.js";

/** The options in the base's versions of the touched files. */
export async function oldEntries({ changes, base }: PlannedSeries): Promise<Entry[]> {
  const texts = await Promise.all(
    changes.filter(({ path }) => isKconfig(path)).map(({ path }) => base.read(path)),
  );
  return texts
    .flatMap((text) => parseKconfig(text ?? ""))
    .flatMap((one) => (one.kind === "config" ? one : []));
}

/** A changed option's own selects and, if it is new or has a new dependency that can fail, those of it. */
export function selectsAround(start: Configuration, name: string, old: Entry[]): Select[] {
  const symbol = start.symbols.get(name);
  const entries = symbol?.definitions.map(({ entry }) => entry) ?? [];
  const before = old.filter((entry) => entry.name === name);
  const added = entries
    .flatMap(({ depends }) => depends)
    .filter((text) => !before.some(({ depends }) => depends.includes(text)));
  const hasGrown = before.length === 0 || added.some((text) => canFail(start, text));
  return [
    ...entries.flatMap(({ selects }) => selects.map(({ value }) => ({ selector: name, selected: value }))),
    ...((hasGrown && symbol?.selectedBy) || []).map(({ by }) => ({
      selector: by.entry.name,
      selected: name,
    })),
  ].filter(({ selector, selected }) => /^\w+$/.test(selector) && /^\w+$/.test(selected));
}

/** False for what the architecture always has, which spares a search for each of hundreds of selectors. */
function canFail(start: Configuration, dependency: string): boolean {
  const expression = start.symbols.expression(dependency);
  const canChange = (option: string): boolean =>
    solve(start, [{ option, values: start.value(option) === "n" ? ["y", "m"] : ["n"] }]) !== null;
  return !start.holds(expression, 2) || namesIn(expression).some(canChange);
}
