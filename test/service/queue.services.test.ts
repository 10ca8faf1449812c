import { once } from "node:events";
import { pino } from "pino";
import { afterAll, expect, it, onTestFinished } from "vitest";
import { dispatchJobs, REDIS_AS_SOURCE, watchRedis } from "../../src/service/queue/dispatch.js";
import { connectRedis, startPrivateRedis } from "../../src/service/queue/redis.js";
import { Scheduler } from "../../src/service/queue/scheduler.js";
import { conclude } from "../../src/service/runs/conclude.js";
import { advanceRuns } from "../../src/service/runs/runs.js";
import { VERSION } from "../../src/service/version.js";
import { runWorker } from "../../src/service/worker/worker.js";
import { registerSources, sourceHealth } from "../../src/store/runs/health.js";
import { cancelSubmission } from "../../src/store/runs/requests.js";
import { addSubmission } from "../../src/store/runs/submissions.js";
import { passing, prepared, serviceContext, stateOf, submission, until } from "./fixtures.js";

const server = await startPrivateRedis();
afterAll(() => server.stop());

/** A coordinator on a real Redis. Each job runs until the test ends it. */
async function start(tasks = {}) {
  const context = serviceContext();
  const { database, log } = context;
  const redis = await connectRedis(server, pino({ level: "silent" }));
  await redis.flushall();
  const scheduler = new Scheduler(context);
  const ending = new AbortController();
  const own = { ...context, signal: ending.signal };
  const parts = [
    dispatchJobs(own, redis),
    advanceRuns(own, {
      prepare: async (series, row) => prepared(series, row, tasks[series.id]),
      conclude: (row) => conclude(context, row, []),
    }),
  ];
  onTestFinished(async () => {
    ending.abort();
    await Promise.all(parts);
    redis.disconnect();
  });

  const builds = [];
  return {
    database,
    redis,
    builds,
    async submit(...list) {
      for (const series of list) {
        addSubmission(database, series);
        context.wakeUps.runs.wake();
        await until(() => expect(stateOf(database, series.id).state).not.toBe("waiting"));
      }
    },
    worker(name, info = {}, signals = {}) {
      const run = (job, { signal }) =>
        new Promise((resolve, reject) => {
          builds.push({ id: job.id, worker: name, signal, finish: () => resolve(passing()) });
          once(signal, "abort").then(() => reject(signal.reason));
        });
      const running = runWorker({
        info: { name, version: VERSION, slots: 1, programs: ["gcc"], only: [], ...info },
        ...{ scheduler, redis, builder: { run }, log, drain: ending.signal, stop: ending.signal, ...signals },
      });
      parts.push(running);
      return running;
    },
    async build(index) {
      await until(() => expect(builds.length).toBeGreaterThan(index));
      return builds[index];
    },
  };
}

it("lets a short series overtake a long one and a busy sender, across profiles", async () => {
  const service = await start({ short: { profile: "other" } });
  await service.submit(
    submission("long", { patches: 100 }),
    ...["busy1", "busy2", "busy3"].map((id) => submission(id, { sender: "busy", patches: 2 })),
    submission("short"),
    submission("medium", { patches: 3 }),
  );
  await until(async () => expect(await service.redis.keys("testedby:*:job-*")).toHaveLength(6));

  service.worker("one");
  for (let index = 0; index < 6; index++) (await service.build(index)).finish();

  const order = ["short-1", "busy1-1", "medium-1", "busy2-1", "busy3-1", "long-1"];
  expect(service.builds.map(({ id }) => id)).toEqual(order);
});

it("keeps the last slot from long series", async () => {
  const service = await start();
  await service.submit(submission("long1", { patches: 100 }), submission("long2", { patches: 100 }));
  service.worker("one", { slots: 2 });
  await service.build(0);

  await service.submit(submission("short"));

  expect((await service.build(1)).id).toBe("short-1");
});

it("gives a job only to a worker that has its compiler and takes its profile", async () => {
  const service = await start({ arm: { crossCompile: "aarch64-linux-gnu-" } });
  await service.submit(submission("arm"), submission("plain", { patches: 5 }));
  service.worker("choosy", { only: ["checks"] });
  service.worker("plain", { slots: 2 });
  await service.build(0);

  service.worker("cross", { programs: ["aarch64-linux-gnu-gcc"] });
  await service.build(1);

  expect(service.builds).toMatchObject([
    { id: "plain-1", worker: "plain" },
    { id: "arm-1", worker: "cross" },
  ]);
});

it("stops a build whose lock went with a wiped Redis, and runs it and the waiting job again", async () => {
  const service = await start();
  await service.submit(submission("first"), submission("second", { patches: 5 }));
  service.worker("one");
  const lost = await service.build(0);

  await service.redis.flushall();
  (await service.build(1)).finish();
  (await service.build(2)).finish();

  expect(lost.signal.reason).toBe("its lock was lost");
  for (const id of ["first", "second"]) {
    await until(() =>
      expect(stateOf(service.database, id)).toEqual({ state: "done", verdict: "built", attempt: 1 }),
    );
  }
});

it("stops the build of a version that was superseded, and of one that was cancelled", async () => {
  const service = await start();
  service.worker("one");
  await service.submit(submission("v1", { lineage: "topic" }));
  const old = await service.build(0);

  await service.submit(submission("v2", { lineage: "topic", version: 2 }));
  const next = await service.build(1);
  cancelSubmission(service.database, "v2");

  await until(() => expect(next.signal.aborted).toBe(true));
  expect(old.signal.reason).toBe("it is no longer wanted");
  expect(stateOf(service.database, "v1").state).toBe("superseded");
  expect(stateOf(service.database, "v2").state).toBe("cancelled");
});

it("answers an unchanged resend from the run that was already under way", async () => {
  const service = await start();
  service.worker("one");
  await service.submit(submission("first", { lineage: "topic", diff: "same" }));
  const build = await service.build(0);

  addSubmission(service.database, submission("resend", { lineage: "topic", diff: "same", sender: "first" }));
  build.finish();

  await until(() =>
    expect(stateOf(service.database, "resend")).toMatchObject({ state: "done", verdict: "built" }),
  );
  expect(service.builds).toHaveLength(1);
});

it("finishes its job when draining, and takes no other", async () => {
  const service = await start();
  const drain = new AbortController();
  await service.submit(submission("first"), submission("second", { patches: 5 }));
  const worker = service.worker("one", {}, { drain: drain.signal });
  const build = await service.build(0);

  drain.abort();
  build.finish();
  await worker;

  await until(() => expect(stateOf(service.database, "first").state).toBe("done"));
  expect(service.builds).toHaveLength(1);
});

it("records for the health route that Redis does not answer", async () => {
  const context = serviceContext();
  const redis = await connectRedis(server, context.log);
  registerSources(context.database, [REDIS_AS_SOURCE], 0);
  redis.disconnect();

  watchRedis(context, redis);

  const unheard = { name: "redis", heardAt: 0, problem: expect.stringContaining("closed") };
  await until(() => expect(sourceHealth(context.database)).toMatchObject([unheard]));
});
