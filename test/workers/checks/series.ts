import { loadRules } from "../../../src/config/rules.js";
import { changesBetween } from "../../../src/git/changes.js";
import { Git } from "../../../src/git/git.js";
import { emptyOutcome, Outcome } from "../../../src/model/outcome.js";
import { planChecks } from "../../../src/plan/checks.js";
import { describeSeries } from "../../../src/plan/series.js";
import { runChecks } from "../../../workers/checks/run.js";
import { Sandbox } from "../../../workers/sandbox/sandbox.js";
import { Workbench } from "../../../workers/workspace/workbench.js";
import type { TestRepository } from "../../support/repository.js";
import { scratchFolder } from "../../support/scratch.js";

let opened: Promise<Sandbox>;

/** Plans the commits after `base` with the shipped rules, and runs the task in a real sandbox. */
export async function planAndRun(
  repository: TestRepository,
  base: string,
  { plan, run, adjust = (task) => task, budgetSeconds = 600 },
) {
  const git = new Git(repository.path);
  const patches = [];
  for (const commit of repository.git("rev-list", "--reverse", `${base}..HEAD`).split("\n"))
    patches.push({ commit, subject: "", changes: await changesBetween(git, `${commit}^`, commit) });
  const { tasks } = await plan(describeSeries({ git, base, patches, rules: loadRules([]), plain: false }), {
    name: "static",
  });
  const job = { id: "job", subject: { trusted: base, base, patches }, task: adjust(tasks[0]) };
  const outcome = emptyOutcome(job);
  opened ??= Sandbox.open(scratchFolder(), { enabled: true });
  const { signal } = new AbortController();
  const bench = await Workbench.open({
    sandbox: await opened,
    git,
    trusted: base,
    outcome,
    budgetSeconds,
    cores: 2,
    signal,
    onStage() {},
  });
  try {
    await run(job, bench);
  } finally {
    await bench.close(2 ** 30);
  }
  return Outcome.parse(outcome);
}

/** Runs one check, with `settings` over the shipped ones. */
export function check(key: string, repository: TestRepository, base: string, settings = {}) {
  const adjust = (task) => ({ ...task, checks: { [key]: { ...task.checks[key], ...settings } } });
  return planAndRun(repository, base, { plan: planChecks, run: runChecks, adjust });
}
