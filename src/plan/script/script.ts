import picomatch from "picomatch";
import { type Gap, gap } from "../../model/gap.js";
import { listSome } from "../../model/text.js";
import { readCheckRules } from "../checks/checks.js";
import { isDocumentation } from "../paths.js";
import type { PlanPart } from "../plan.js";
import type { Profile } from "../profiles.js";
import type { PlannedSeries } from "../series.js";
import type { ScriptTask } from "./task.js";

export async function planScripts(series: PlannedSeries, profile: Profile): Promise<PlanPart> {
  const tasks: ScriptTask[] = [];
  const gaps: Gap[] = [];
  for (const [name, { paths, ...script }] of Object.entries(readCheckRules(series.rules).scripts)) {
    const matches = picomatch(paths, { dot: true });
    const watched = series.changes
      .map(({ path }) => path)
      .filter((path) => matches(path) && !isDocumentation(path));
    if (watched.length === 0) continue;
    if (await series.tip.has(script.file)) {
      const reasons = [`${script.file} tests ${listSome(watched, 3)}.`];
      tasks.push({ kind: "script", profile: `${profile.name}-${name}`, reasons, script, watched });
    } else gaps.push(gap("missing-tool", script.file, "the tree does not have it"));
  }
  return { tasks, gaps };
}
