import { expect, it, onTestFinished, vi } from "vitest";
import { failedMachinery } from "../../src/model/evidence.js";
import { routeFor } from "../../src/service/queue/fairness.js";
import { Scheduler } from "../../src/service/queue/scheduler.js";
import { conclude } from "../../src/service/runs/conclude.js";
import { VERSION } from "../../src/service/version.js";
import { routeJob } from "../../src/store/runs/jobs.js";
import { outcomesOf, readArtifact } from "../../src/store/runs/outcomes.js";
import { quarantinedTests } from "../../src/store/runs/quarantine.js";
import { requestRetest } from "../../src/store/runs/requests.js";
import { dueRuns, finishedRuns, latestRun, startRun } from "../../src/store/runs/runs.js";
import { addSubmission } from "../../src/store/runs/submissions.js";
import { nextDue } from "../../src/store/sending/outbox.js";
import { factsFrom, patchesTo } from "../support/engine.js";
import { aRun } from "../support/observations.js";
import { passing, prepared, serviceContext, stateOf, submission } from "./fixtures.js";

const MINUTE = 60_000;
const WORKER = { name: "one", version: VERSION, slots: 1, programs: ["gcc"], only: [] };

function setUp(settings) {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  const context = serviceContext(settings);
  const { database } = context;
  const scheduler = new Scheduler(context);
  return {
    database,
    scheduler,
    pass: (ms) => vi.setSystemTime(Date.now() + ms),
    queue(series, task) {
      addSubmission(database, series);
      const { run, jobs } = prepared(series, latestRun(database, series.id), task);
      startRun(database, run, jobs);
      routeJob(database, jobs[0].id, routeFor(jobs[0], 1));
      return jobs[0];
    },
    async finish(job, evidence = passing()) {
      const ticket = { jobId: job.id, claim: 0 };
      await scheduler.claim(ticket, "one");
      await scheduler.finish(ticket, evidence);
      return conclude(context, finishedRuns(database)[0], ["mail"]);
    },
  };
}

/** The facts on tests that fail with one patch, or now and then on both sides. */
async function failing(tests: string[], { onBaseToo = false } = {}) {
  const run = (fails: boolean) =>
    aRun(Object.fromEntries(tests.map((test) => [test, fails ? "fail" : "pass"])));
  let boots = 0;
  const suite = {
    runAll: async () => ({ base: { observation: run(false) }, tip: { observation: run(true) } }),
    run: async ({ step }) => run(onBaseToo ? boots++ % 3 === 0 : step > 0),
  };
  return { facts: await factsFrom(suite, { patches: patchesTo("a.c") }), artifacts: [] };
}

it("refuses the late result of a worker that was taken for lost", async () => {
  const { database, scheduler, queue, pass } = setUp();
  const job = queue(submission("a"));
  const [lost, next] = [0, 1].map((claim) => ({ jobId: job.id, claim }));
  await scheduler.claim(lost, "one");
  pass(2 * MINUTE);
  scheduler.sweep();
  await scheduler.claim(next, "two");

  await scheduler.finish(lost, failedMachinery("late"));
  await scheduler.finish(next, { ...passing(), artifacts: [{ name: "boot.log", text: "ok 1" }] });

  expect(await scheduler.progress(lost, null)).toBe(false);
  expect(outcomesOf(database, job.runId)).toMatchObject([{ inconclusive: null, artifacts: [] }]);
  expect(readArtifact(database, job.id, "boot.log")).toBe("ok 1");
});

it("sets aside a job that three workers died on, and does not count those that handed it back", async () => {
  const { database, scheduler, queue, pass } = setUp();
  const job = queue(submission("a"));
  for (let claim = 0; claim < 6; claim++) {
    expect(await scheduler.claim({ jobId: job.id, claim }, "one")).toEqual(job);
    if (claim < 3) await scheduler.release({ jobId: job.id, claim });
    pass(2 * MINUTE);
    scheduler.sweep();
  }

  expect(outcomesOf(database, job.runId)[0].inconclusive.reason).toContain("3 workers died");
});

it("gives up on a job that no connected worker can run, but waits when there are no workers", async () => {
  const { database, scheduler, queue, pass } = setUp({ workers: { token: { env: "TOKEN" } } });
  const job = queue(submission("a"), { crossCompile: "riscv64-linux-gnu-" });
  pass(10 * MINUTE);
  scheduler.sweep();
  expect(outcomesOf(database, job.runId)).toEqual([]);

  expect((await scheduler.offer(WORKER)).queues).toEqual([]);
  scheduler.sweep();

  expect(outcomesOf(database, job.runId)[0].inconclusive.reason).toContain("needs riscv64-linux-gnu-gcc");
});

it("turns away a worker of another version", async () => {
  await expect(setUp().scheduler.offer({ ...WORKER, version: "0.0.1" })).rejects.toThrow("testedby 0.0.1");
});

it("tries an inconclusive run again later, and answers only the last try", async () => {
  const { database, queue, finish, pass } = setUp({ testing: { retries: 1 } });
  const inconclusive = failedMachinery("The disk is full.");
  await finish(queue(submission("a")), inconclusive);
  expect(dueRuns(database, 9)).toEqual([]);
  expect(nextDue(database, "mail")).toBeUndefined();

  pass(10 * MINUTE);
  expect(dueRuns(database, 9)).toMatchObject([{ attempt: 2, retest: 0 }]);
  await finish(queue(submission("a")), inconclusive);

  expect(stateOf(database, "a")).toEqual({ state: "done", verdict: "inconclusive", attempt: 2 });
  expect(nextDue(database, "mail")).toMatchObject({ submissionId: "a", retest: 0 });
});

it("owes one more answer for a retest, however often it is asked for before it runs", async () => {
  const { database, queue, finish } = setUp();
  await finish(queue(submission("a")));

  requestRetest(database, "a", { requestedBy: "operator", base: "next" });
  requestRetest(database, "a", { requestedBy: "operator" });
  expect(dueRuns(database, 9)).toMatchObject([{ retest: 1, requestedBase: "next" }]);
  await finish(queue(submission("a")));

  expect(database.all("SELECT retest FROM outbox ORDER BY retest")).toEqual([{ retest: 0 }, { retest: 1 }]);
});

it("quarantines a test until it has not flaked on a base for a whole term", async () => {
  const { database, queue, finish, pass } = setUp({ testing: { quarantine: "60m" } });
  await finish(queue(submission("a")), await failing(["once.case", "twice.case"], { onBaseToo: true }));
  pass(40 * MINUTE);
  await finish(queue(submission("b")), await failing(["twice.case"], { onBaseToo: true }));
  expect(quarantinedTests(database)).toEqual(["once.case", "twice.case"]);

  pass(21 * MINUTE);

  expect(quarantinedTests(database)).toEqual(["twice.case"]);
});

it("says what is fixed since the last version, and leaves a late older version untested", async () => {
  const { database, queue, finish } = setUp();
  await finish(queue(submission("v2", { lineage: "topic", version: 2 })), await failing(["suite.case"]));

  const report = await finish(queue(submission("v3", { lineage: "topic", version: 3 })));
  addSubmission(database, submission("v1", { lineage: "topic" }));

  expect(report.sinceVersion).toEqual({
    version: 2,
    fixed: [expect.stringContaining("suite.case")],
    new: [],
  });
  expect(stateOf(database, "v1").state).toBe("superseded");
  expect(dueRuns(database, 9)).toEqual([]);
});
