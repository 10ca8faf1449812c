import { isError } from "../../../src/model/diagnostic.js";
import type { GapCause } from "../../../src/model/gap.js";
import {
  type CompileUnit,
  type CompileVariant,
  conditionHolds,
  guardGap,
} from "../../../src/plan/compile/task.js";
import type { SeriesBuilds } from "../../engine/series-builds.js";
import type { Workbench } from "../../workspace/workbench.js";
import { CONFIGURATION, type CompileState, PREPARATION, unmetCondition } from "./compiler.js";

/** What the plan expected of a configuration counts only as far as `.config` and the compiler bear it out. */
export async function recordCoverage(
  bench: Workbench,
  { steps, guards }: CompileVariant,
  builds: SeriesBuilds<CompileState>,
): Promise<void> {
  const latest = new Map<string, { unit: CompileUnit; state: CompileState }>();
  let config: CompileState["config"] = null;
  for (const { patch, before, units } of steps) {
    const { value: state } = await builds.at({ step: patch });
    for (const unit of before) latest.delete(unit.source);
    for (const unit of units) latest.set(unit.source, { unit, state });
    config = state.config;
  }
  for (const { unit, state } of latest.values())
    for (const path of unit.covers) bench.compiled(path, whyNotCompiled(state, unit, path));
  for (const { path, when } of guards) {
    if (config && !when.every((each) => conditionHolds(each, config)))
      bench.record({ fact: "gap", ...guardGap(path, when) });
  }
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
