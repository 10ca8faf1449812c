import Fastify from "fastify";
import { digest } from "../../src/model/digest.js";
import { saveOutcome } from "../../src/store/runs/outcomes.js";
import { saveReport } from "../../src/store/runs/reports.js";
import { latestRun, startRun } from "../../src/store/runs/runs.js";
import { addSubmission } from "../../src/store/runs/submissions.js";
import { queueAnswers, saveDraft } from "../../src/store/sending/outbox.js";
import { registerDashboard } from "../../src/web/dashboard/register.js";
import { anOutcome } from "./decided.js";
import { aBase } from "./mailed-series.js";
import { aReport } from "./review-reports.js";

function jobFor(run, patches, profile) {
  const { commit } = aBase();
  const machine = { kind: "uml", target: "linux", image: "linux", memoryMb: 256, kernelArguments: [] };
  return {
    id: digest(run.id, profile),
    runId: run.id,
    subject: { repository: "/srv/private/linux.git", trusted: commit, base: commit, patches },
    budgetSeconds: 60,
    task: {
      ...(profile.startsWith("kunit") ? { kind: "kunit", machine } : { kind: "link" }),
      profile,
      reasons: ["The series changes kernel code."],
      kernel: { arch: "um", crossCompile: "", compiler: "gcc", start: null, options: { KUNIT: "y" } },
      addedOptions: {},
      seriesOptions: {},
      buildEveryPatch: true,
      watched: [],
      noise: [],
      quarantined: [],
      hunt: null,
    },
  };
}

/**
 * Takes a series as far as asked, through the coordinator's own store calls. `outcomes` is by profile,
 * where null leaves the job queued. Without `report` the series stays under test.
 * `commits` are real ones, the base first.
 */
export function storeSeries(
  database,
  submission,
  {
    outcomes = { kunit: {} },
    report,
    draft,
    at = Date.now(),
    seconds = 20,
    commits = [],
    path = "lib/sort.c",
  } = {},
) {
  addSubmission(database, submission, at);
  const run = latestRun(database, submission.id);
  const patches = submission.content.patches.map(({ subject }, index) => ({
    commit: commits[index + 1] ?? digest(subject).repeat(2),
    subject,
    changes: [{ path, status: "modified" }],
  }));
  const base = { ...aBase(), ...(commits[0] && { commit: commits[0] }) };
  const jobs = Object.keys(outcomes).map((profile) => jobFor(run, patches, profile));
  const placement = { kind: "applied", base, patches };
  startRun(database, { ...run, placement, plan: null }, jobs, at);
  const end = at + seconds * 1000;
  for (const job of jobs) {
    const fields = outcomes[job.task.profile];
    if (fields)
      saveOutcome(database, anOutcome({ jobId: job.id, profile: job.task.profile, ...fields }), end);
  }
  if (report) saveReport(database, run, aReport({ base, patches, ...report }), end);
  if (draft) {
    queueAnswers(database, run, ["mail"], end);
    saveDraft(database, digest(submission.id, "mail", run.retest), {
      reason: null,
      payload: Buffer.from("Subject: x\r\n\r\nx\r\n"),
      ...draft,
    });
  }
  return { id: submission.id, job: jobs[0]?.id };
}

export function dashboardOf(database, config, git?) {
  const app = Fastify({ forceCloseConnections: true });
  registerDashboard(app, { config, database, git });
  return app;
}
