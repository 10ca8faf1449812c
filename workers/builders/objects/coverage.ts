import { isError } from "../../../src/model/diagnostic.js";
import type { GapCause } from "../../../src/model/gap.js";
import type { CompileUnit, CompileVariant } from "../../../src/plan/compile/task.js";
import type { SeriesBuilds } from "../../engine/series-builds.js";
import type { Workbench } from "../../workspace/workbench.js";
import { recordKeptLines } from "../kept-lines.js";
import { CONFIGURATION, type Compiled, type CompileState, PREPARATION, unmetCondition } from "./compiler.js";

/** What the plan expected of a configuration counts only as far as `.config` and the compiler bear it out. */
export async function recordCoverage(
  bench: Workbench,
  { steps, off }: CompileVariant,
  builds: SeriesBuilds<CompileState>,
): Promise<void> {
  const latest = new Map<string, { unit: CompileUnit; state: CompileState }>();
  let last: Compiled | undefined;
  for (const { patch, before, units } of steps) {
    last = await builds.at({ step: patch });
    for (const unit of before) latest.delete(unit.source);
    for (const unit of units) latest.set(unit.source, { unit, state: last.value });
  }
  for (const { unit, state } of latest.values())
    for (const path of unit.covers) bench.compiled(path, whyNotCompiled(state, unit, path));
  if (!last?.value.config) return;
  // No later patch touches these files, or it would have been a step.
  const paths = [...latest.values()].flatMap(({ unit, state }) =>
    unit.covers.filter((path) => !whyNotCompiled(state, unit, path)),
  );
  await recordKeptLines(bench, last.tree, [...new Set(paths)]);
  if (off && (last.value.config[off] ?? "n") !== "n")
    bench.gap("config", "The touched files", `CONFIG_${off}=n`);
}

/** Null when the unit's object was made and read `path`. */
function whyNotCompiled(
  { config, results }: CompileState,
  unit: CompileUnit,
  path: string,
): [GapCause, string] | null {
  const unmet = config && unmetCondition(unit, config);
  if (unmet) return ["config", `Kconfig did not give ${unmet}`];
  const result = results.get(unit.object);
  if (result?.ok && result.covered.includes(path)) return null;
  if (result?.ok) return ["config", `${unit.source} does not include it in this configuration`];
  const failed = [unit.object, CONFIGURATION, PREPARATION]
    .map((target) => results.get(target))
    .find((one) => one?.ok === false);
  if (!failed) return ["build-failed", `make did not build ${unit.object}`];
  const error = failed.diagnostics.find(isError)?.text ?? failed.tail.join(" / ");
  return ["build-failed", `it does not build here (${error.slice(0, 200)})`];
}
