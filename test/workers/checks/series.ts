import { loadRules } from "../../../src/config/rules.js";
import { changesBetween } from "../../../src/git/changes.js";
import { Git } from "../../../src/git/git.js";
import { Evidence } from "../../../src/model/evidence.js";
import { Outcome } from "../../../src/model/outcome.js";
import { planChecks } from "../../../src/plan/checks/checks.js";
import { describeSeries } from "../../../src/plan/series.js";
import { judge } from "../../../src/verdict/judge.js";
import { runJob } from "../../../workers/run-job.js";
import { Sandbox } from "../../../workers/sandbox/sandbox.js";
import type { TestRepository } from "../../support/repository.js";
import { scratchFolder } from "../../support/scratch.js";

let opened: Promise<Sandbox>;

/** Plans the commits after `base` with the shipped rules, and runs the task in a real sandbox. */
export async function planAndRun(
  repository: TestRepository,
  base: string,
  { plan, adjust = (task) => task, budgetSeconds = 600 },
) {
  const git = new Git(repository.path);
  const patches = [];
  for (const commit of repository.git("rev-list", "--reverse", `${base}..HEAD`).split("\n"))
    patches.push({ commit, subject: "", changes: await changesBetween(git, `${commit}^`, commit) });
  const { tasks } = await plan(
    describeSeries({ git, base, patches, rules: loadRules([]), plain: false, profiles: [] }),
    {
      name: "static",
    },
  );
  const subject = { repository: repository.path, trusted: base, base, patches };
  const job = { id: "job", runId: "run", subject, budgetSeconds, task: adjust(tasks[0]) };
  opened ??= Sandbox.open(scratchFolder(), { enabled: true });
  const evidence = await runJob(job, { sandbox: await opened, signal: new AbortController().signal });
  return Outcome.parse(judge(job, Evidence.parse(evidence)));
}

/** Runs one check, with `settings` over the shipped ones. */
export function check(key: string, repository: TestRepository, base: string, settings = {}) {
  const adjust = (task) => ({ ...task, checks: { [key]: { ...task.checks[key], ...settings } } });
  return planAndRun(repository, base, { plan: planChecks, adjust });
}
