import picomatch from "picomatch";
import type { ScriptTask } from "../model/jobs/script.js";
import { listSome } from "../model/text.js";
import { readCheckRules } from "./checks.js";
import { isDocumentation } from "./paths.js";
import type { PlanPart } from "./plan.js";
import type { Profile } from "./profiles.js";
import type { PlannedSeries } from "./series.js";

export async function planScripts(series: PlannedSeries, profile: Profile): Promise<PlanPart> {
  const tasks: ScriptTask[] = [];
  const notCovered: string[] = [];
  for (const [name, { paths, ...script }] of Object.entries(readCheckRules(series.rules).scripts)) {
    const matches = picomatch(paths, { dot: true });
    const watched = series.changes
      .map(({ path }) => path)
      .filter((path) => matches(path) && !isDocumentation(path));
    if (watched.length === 0) continue;
    if (await series.tip.has(script.file)) {
      const reasons = [`${script.file} tests ${listSome(watched, 3)}.`];
      tasks.push({ kind: "script", profile: `${profile.name}-${name}`, reasons, script, watched });
    } else notCovered.push(`${script.file} was not run, since the tree does not have it.`);
  }
  return { tasks, notCovered };
}
