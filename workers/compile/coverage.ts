import type { CompileUnit } from "../../src/model/jobs/compile.js";
import type { FileCoverage } from "../../src/model/outcome.js";
import { CONFIGURATION, type Compiled, PREPARATION, unmetCondition } from "./compiler.js";

/** For each file that the units cover, whether one of them compiled it. */
export function coverageOf(
  units: CompileUnit[],
  whyNot: (unit: CompileUnit, path: string) => string | null,
): FileCoverage[] {
  const files = new Map<string, FileCoverage>();
  for (const unit of units) {
    for (const path of unit.covers) {
      const reason = whyNot(unit, path);
      if (reason === null) files.set(path, { path, compiled: true, tests: [] });
      else if (!files.has(path)) files.set(path, { path, compiled: false, reason, tests: [] });
    }
  }
  return [...files.values()];
}

/** Null when the unit's object was made and read `path`. `blamed` are the targets that the series broke. */
export function whyNotCompiled(
  state: Compiled,
  blamed: ReadonlySet<string>,
  unit: CompileUnit,
  path: string,
): string | null {
  const unmet = state.config && unmetCondition(unit, state.config);
  if (unmet) return `Kconfig did not give ${unmet}`;
  const result = state.results.get(unit.object);
  if (result?.ok)
    return result.covered.includes(path) ? null : `${unit.source} does not include it in this configuration`;
  const failed = [unit.object, CONFIGURATION, PREPARATION].find(
    (target) => state.results.get(target)?.ok === false,
  );
  if (failed === undefined) return `make did not build ${unit.object}`;
  if (blamed.has(failed)) return "the series breaks its build";
  const { diagnostics = [], tail = [] } = state.results.get(failed) ?? {};
  const cause = diagnostics.find(({ severity }) => severity === "error")?.text ?? tail.join(" / ");
  return `it does not build here for a reason that is not the series' doing (${cause.slice(0, 200)})`;
}
