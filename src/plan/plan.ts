import type { Rules } from "../config/rules.js";
import type { Git } from "../git/git.js";
import type { AppliedPatch } from "../model/commit.js";
import type { Plan } from "../model/plan.js";
import { planChecks } from "./checks.js";
import { planCompile } from "./compile/compile.js";
import { planKselftest } from "./kselftest/kselftest.js";
import { planKunit } from "./kunit/kunit.js";
import { isDocumentation, isHeader, isSource } from "./paths.js";
import { chooseProfiles, type Profile } from "./profiles.js";
import { planScripts } from "./scripts.js";
import { describeSeries, type PlannedSeries } from "./series.js";

export interface PlanInput {
  git: Git;
  base: string;
  patches: AppliedPatch[];
  rules: Rules;
  /** Profiles to run in place of the default ones, with nothing added for this series. */
  only: string[] | null;
  /** Profiles to run besides. */
  also: string[];
}

/** What one profile adds to the plan. */
export type PlanPart = Partial<Plan>;

type Planner = (series: PlannedSeries, profile: Profile) => Promise<PlanPart>;

/** By the `kind` of a profile, in the order that their tasks run. */
const PLANNERS: Record<Profile["kind"], Planner> = {
  kunit: planKunit,
  kselftest: planKselftest,
  compile: planCompile,
  script: planScripts,
  checks: planChecks,
};

export async function planSeries({ only, also, ...input }: PlanInput): Promise<Plan> {
  const profiles = chooseProfiles(input.rules, only, also);
  const series = describeSeries({ ...input, plain: only !== null });
  if (series.changes.every((change) => isDocumentation(change.path))) {
    return {
      tasks: [],
      code: [],
      notCovered: ["The series changes only documentation or other files that no build reads."],
    };
  }
  const parts = await Promise.all(
    Object.entries(PLANNERS).flatMap(([kind, planner]) =>
      profiles.filter((profile) => profile.kind === kind).map((profile) => planner(series, profile)),
    ),
  );
  const tasks = parts.flatMap((part) => part.tasks ?? []);
  const notCovered = parts.flatMap((part) => part.notCovered ?? []);
  if (tasks.every((task) => task.kind === "checks")) {
    notCovered.unshift("No profile builds or tests the files that the series changes.");
  }
  const claimed = parts.flatMap((part) => part.code ?? []);
  return {
    tasks,
    code: mergeCode(series.plain ? claimed : [...claimed, ...otherCode(series, claimed)]),
    notCovered,
  };
}

/** Sources that no profile answers for, such as those of perf, must not pass in silence. */
function otherCode({ changes }: PlannedSeries, claimed: Plan["code"]): Plan["code"] {
  const paths = new Set(claimed.map(({ path }) => path));
  return changes
    .filter(({ path, status }) => status !== "deleted" && (isSource(path) || isHeader(path)))
    .filter(({ path }) => !paths.has(path) && !isDocumentation(path))
    .map(({ path }) => ({ path, uncompilable: "no profile builds this part of the tree" }));
}

/** A file is uncompilable only if every profile that names it says so. */
function mergeCode(code: Plan["code"]): Plan["code"] {
  const compilableLast = [
    ...code.filter((file) => file.uncompilable),
    ...code.filter((file) => !file.uncompilable),
  ];
  return [...new Map([...code, ...compilableLast].map((file) => [file.path, file])).values()];
}
