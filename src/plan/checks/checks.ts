import { z } from "zod";
import type { Rules } from "../../config/rules.js";
import type { PlanPart } from "../plan.js";
import type { Profile } from "../profiles.js";
import { TestScript } from "../script/task.js";
import type { PlannedSeries } from "../series.js";
import { CheckSettings } from "./task.js";

const CheckRules = z.strictObject({
  checks: CheckSettings.default({}),
  scripts: z
    .record(z.string().regex(/^[\w.-]+$/), TestScript.extend({ paths: z.array(z.string().min(1)).min(1) }))
    .default({}),
});

export function readCheckRules(rules: Rules): z.infer<typeof CheckRules> {
  return rules.read("checks", CheckRules);
}

export async function planChecks(series: PlannedSeries, { name }: Profile): Promise<PlanPart> {
  const { checks } = readCheckRules(series.rules);
  if (Object.keys(checks).length === 0) return {};
  const reasons = [`Every series gets the static checks: ${Object.keys(checks).join(", ")}.`];
  return { tasks: [{ kind: "checks", profile: name, reasons, checks }] };
}
