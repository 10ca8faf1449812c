import type { Rules } from "../config/rules.js";
import type { Git } from "../git/git.js";
import { type AppliedPatch, unplannedFiles } from "../model/commit.js";
import { describeGap, type Gap, gap } from "../model/gap.js";
import { bootsKernel, type Task } from "../model/job.js";
import type { Plan } from "../model/plan.js";
import { plural } from "../model/text.js";
import { planByPaths } from "./by-paths.js";
import { changedCode } from "./changed-code.js";
import { chooseProfiles, KINDS, kindOf } from "./kinds.js";
import { isDocumentation, isHeader, isProse, isSource } from "./paths.js";
import type { Profile } from "./profiles.js";
import { ScriptTask } from "./script/task.js";
import { describeSeries, type PlannedSeries } from "./series.js";

export interface PlanInput extends Pick<PlannedSeries, "coverage" | "everySuite"> {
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
export type PlanPart = Partial<Pick<Plan, "tasks" | "code">> & { gaps?: Gap[] };

export async function planSeries({ only, also, ...input }: PlanInput): Promise<Plan> {
  const profiles = chooseProfiles(input.rules, only, also);
  const unplanned = unplannedFiles(input.patches);
  const everySuite = input.everySuite || unplanned > 0;
  const series = describeSeries({ ...input, everySuite, profiles, plain: only !== null });
  const onlyDocumentation = series.changes.every((change) => isDocumentation(change.path));
  const kinds = Object.keys(KINDS).filter((kind) => !onlyDocumentation || kindOf(kind).readsDocumentation);
  const parts = await Promise.all(
    kinds.flatMap((kind) =>
      profiles.filter((profile) => profile.kind === kind).map((profile) => planProfile(series, profile)),
    ),
  );
  const planned = parts.flatMap((part) => part.tasks ?? []).sort((a, b) => (a.rank ?? 0) - (b.rank ?? 0));
  // Each kernel of so large a change is built nearly from cold. The first has the whole budget, and the rest what is left.
  const tasks = planned.map((task, index) => (unplanned > 0 && index > 0 ? { rank: 0, ...task } : task));
  const gaps = parts.flatMap((part) => part.gaps ?? []);
  if (unplanned > 0) {
    const subject = `The builds and tests for ${plural(unplanned, "more changed file")}`;
    gaps.unshift(
      gap("excluded", subject, `only ${series.changes.length} are planned for, though each kernel has all`),
    );
  }
  const notCovered = [...new Set(gaps.map(describeGap))];
  if (tasks.every((task) => task.kind === "checks")) {
    if (onlyDocumentation && !(tasks.length > 0 && (await hasReferencesChecked(series))))
      return {
        tasks: [],
        code: [],
        gaps: [],
        notCovered: ["No build or check reads the files that the series changes."],
      };
    notCovered.unshift("No profile builds or tests the files that the series changes.");
  }
  const claimed = parts.flatMap((part) => part.code ?? []);
  return {
    tasks,
    code: mergeCode(series.plain ? claimed : [...claimed, ...otherCode(series, claimed)]),
    ...(await changedCode(
      series,
      tasks.flatMap((task) => ScriptTask.safeParse(task).data?.script.file ?? []),
    )),
    gaps,
    notCovered,
    ...(onlyDocumentation && { onlyDocumentation }),
  };
}

async function planProfile(series: PlannedSeries, profile: Profile): Promise<PlanPart> {
  const { plan, load } = kindOf(profile.kind);
  const part = await (plan ? plan(series, profile) : planByPaths(series, profile, (await load()).Settings));
  const { rank, requested } = profile;
  if (rank === undefined) return part;
  // Tests that were asked for by name do not wait for what time is left.
  const ranked = (task: Task): Task => (requested && bootsKernel(task) ? task : { rank, ...task });
  return { ...part, tasks: (part.tasks ?? []).map(ranked) };
}

/** Whether refcheckdocs reads a changed file, as it does any text that may name a document. */
async function hasReferencesChecked({ base, changes }: PlannedSeries): Promise<boolean> {
  const scripts = ["scripts", "tools/docs"].map((folder) =>
    base.has(`${folder}/documentation-file-ref-check`),
  );
  return (await Promise.all(scripts)).includes(true) && changes.some(({ path }) => isProse(path));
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
