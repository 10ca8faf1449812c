import type { Rules } from "../config/rules.js";
import { type BaseSources, placeSubmission } from "../git/apply/place.js";
import type { Git } from "../git/git.js";
import type { CoverageLookup } from "../model/coverage-lookup.js";
import { digest } from "../model/digest.js";
import type { Job, Task } from "../model/job.js";
import type { Run } from "../model/run.js";
import type { Submission } from "../model/submission.js";
import type { Repeats } from "../plan/kunit/task.js";
import { planSeries } from "../plan/plan.js";
import { shareOf } from "./budget-shares.js";

const DEFAULT_BUDGET_SECONDS = 3600;

export interface PrepareOptions {
  /** The bot's own repository. Its path is the jobs' `repository`. */
  git: Git;
  sources: BaseSources;
  rules: Rules;
  attempt: number;
  runId?: string;
  only?: string[] | null;
  also?: string[];
  /** For the whole series, shared out among its jobs. */
  budgetSeconds?: number;
  quarantined?: string[];
  hunt?: Repeats | null;
  coverage?: CoverageLookup;
}

export interface PreparedRun {
  run: Run;
  /** Empty when the run can be decided at once. */
  jobs: Job[];
}

/** Chooses the base, applies the series and plans its jobs. */
export async function prepareRun(submission: Submission, options: PrepareOptions): Promise<PreparedRun> {
  const { git, rules, attempt, only = null, also = [], budgetSeconds = DEFAULT_BUDGET_SECONDS } = options;
  const placement = await placeSubmission(git, submission, options.sources);
  const identity = {
    id: options.runId ?? digest(submission.id, attempt),
    submissionId: submission.id,
    attempt,
  };
  if (placement.kind !== "applied") return { run: { ...identity, placement, plan: null }, jobs: [] };

  const { base, patches } = placement;
  const plan = await planSeries({
    git,
    base: base.commit,
    patches,
    rules,
    only,
    also,
    coverage: options.coverage,
    everySuite: Boolean(options.hunt),
  });
  const subject = { repository: git.directory, trusted: base.trusted, base: base.commit, patches };
  const jobs = plan.tasks.map((task) => ({
    id: `j${digest(identity, base.commit, patches.at(-1)?.commit, task.profile)}`,
    runId: identity.id,
    subject,
    budgetSeconds: shareOf(budgetSeconds, task, plan.tasks),
    task: withRunSettings(task, options),
  }));
  return { run: { ...identity, placement, plan }, jobs };
}

function withRunSettings(task: Task, { quarantined = [], hunt = null }: PrepareOptions): Task {
  return { ...task, ...("quarantined" in task && { quarantined }), ...("hunt" in task && { hunt }) };
}
