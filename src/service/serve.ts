import { once, setMaxListeners } from "node:events";
import { join } from "node:path";
import type { Redis } from "ioredis";
import type { Logger } from "pino";
import { defaultCacheFolder } from "../../workers/workspace/cache.js";
import type { Config } from "../config/schema.js";
import { openRepository } from "../git/repository/repository.js";
import { UsageError } from "../model/errors.js";
import { CoverageRecords } from "../store/coverage/records.js";
import { createStore } from "../store/open.js";
import { registerSources } from "../store/runs/health.js";
import { resetLeases } from "../store/runs/jobs.js";
import { isSeries } from "../store/views/status.js";
import { startServer } from "../web/server.js";
import { commandHandler } from "./commands/commands.js";
import { mailStopCodes } from "./commands/stop-codes.js";
import { type ServiceContext, STORE_POLL_MS } from "./context.js";
import { mailDigests } from "./digest/send.js";
import { lockFolder } from "./lock.js";
import { createLog } from "./log.js";
import { loop, WakeUp } from "./loop.js";
import { clearStaleLocks } from "./maintenance/repository.js";
import { enforceRetention } from "./maintenance/retention.js";
import { allReporters, allSources, checkedRules } from "./parts.js";
import { followPending } from "./pending/follow.js";
import { dispatchJobs, REDIS_AS_SOURCE, watchRedis } from "./queue/dispatch.js";
import { connectRedis, startPrivateRedis } from "./queue/redis.js";
import { Scheduler } from "./queue/scheduler.js";
import { conclude } from "./runs/conclude.js";
import { prepareInService } from "./runs/prepare.js";
import { advanceRuns, type RunSteps } from "./runs/runs.js";
import { Trees } from "./runs/trees.js";
import { withdrawUnpublished } from "./runs/withdrawal.js";
import { serveDestination } from "./sending/outbox.js";
import { type Shutdown, shutdownOnSignals } from "./shutdown.js";
import { followSources } from "./sources.js";
import { Metrics } from "./status/metrics.js";
import { readStatus } from "./status/status.js";
import { watchBranches, watchSources } from "./watch/follow.js";
import { abilitiesOf } from "./worker/abilities.js";
import { builderFor, openSandbox } from "./worker/builder.js";
import { runWorker, type WorkerOptions } from "./worker/worker.js";

const LOCAL_WORKER = "local";

type Defer = (cleanUp: () => unknown) => void;

/** Runs the coordinator until a signal stops it. */
export async function serve(config: Config): Promise<void> {
  const log = createLog(config.logLevel);
  const cleanUps: (() => unknown)[] = [];
  try {
    await coordinate(config, log, shutdownOnSignals(config.workers.drain, log), (cleanUp) =>
      cleanUps.push(cleanUp),
    );
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
  log.info("stopped");
}

async function coordinate(config: Config, log: Logger, shutdown: Shutdown, defer: Defer): Promise<void> {
  const rules = checkedRules(config);
  const reporters = allReporters(config);
  const running = new AbortController();
  const context = await openState(config, log, running.signal, defer);
  await withdrawUnpublished(context);
  const { database } = context;
  const sources = allSources(config, { onReply: commandHandler(context) });
  const local = await localWorker(context);
  const redis = await openRedis(context, defer);

  const trees = new Trees(context, rules);
  const scheduler = new Scheduler(context, trees);
  const metrics = new Metrics();
  registerSources(database, [...sources, ...trees.sources, ...watchSources(config), REDIS_AS_SOURCE]);
  resetLeases(database, LOCAL_WORKER);
  const { app, url } = await startServer({
    ...context,
    scheduler,
    problems: () => readStatus(database, config).problems,
    metrics: () => metrics.render(readStatus(database, config)),
  });
  defer(() => app.close());
  log.info({ url }, "listening");
  if (sources.length + watchSources(config).length === 0)
    log.warn("nothing is watched: give a list an imap or publicInbox section");

  const destinations = reporters.map(({ destination }) => destination);
  const steps: RunSteps = {
    prepare: async (submission, row) =>
      prepareInService(context, { submission, row, rules, branches: await trees.branchesFor(submission) }),
    conclude(row): void {
      const report = conclude(context, row, destinations);
      if (report && isSeries(database, row.submissionId))
        metrics.countVerdict(report.verdict, (Date.now() - row.dueAt) / 1000);
    },
  };
  const parts = Promise.all([
    trees.follow(),
    followSources(context, sources),
    trees.ready.then(() => advanceRuns(context, steps)),
    dispatchJobs(context, redis),
    watchRedis(context, redis),
    loop("watching the workers", { ...context, everyMs: STORE_POLL_MS }, () => scheduler.sweep()),
    ...reporters.map((reporter) => serveDestination(context, reporter)),
    mailStopCodes(context),
    trees.ready.then(() => followPending(context, trees)),
    trees.ready.then(() => watchBranches(context, trees)),
    mailDigests(context),
    loop("pruning", { ...context, everyMs: config.retention.every * 1000 }, () => enforceRetention(context)),
  ]);

  // The rest goes on while the worker drains, so that what it finishes is still decided and stored.
  try {
    if (local) await runWorker({ ...local, ...shutdown, scheduler, redis, log });
    else if (!shutdown.drain.aborted) await once(shutdown.drain, "abort");
  } finally {
    running.abort();
    await parts;
  }
}

async function openState(
  config: Config,
  log: Logger,
  signal: AbortSignal,
  defer: Defer,
): Promise<ServiceContext> {
  const { stateDirectory } = config;
  const unlock = lockFolder(stateDirectory);
  if (!unlock) {
    throw new UsageError(
      `another "testedby serve" is using ${stateDirectory}: stop it first, or add a "testedby worker" to it`,
    );
  }
  defer(unlock);
  const database = createStore(stateDirectory);
  defer(() => database.close());
  const wakeUps = { runs: new WakeUp(), jobs: new WakeUp(), outbox: new WakeUp() };
  // Each source and each destination has a loop that listens.
  setMaxListeners(0, signal, wakeUps.outbox);
  const git = await openRepository(join(stateDirectory, "repository.git"));
  clearStaleLocks(git);
  const coverage = new CoverageRecords(config.cacheDirectory ?? defaultCacheFolder());
  return { config, database, git, coverage, log, signal, wakeUps };
}

async function openRedis({ config, log }: ServiceContext, defer: Defer): Promise<Redis> {
  let settings = config.redis;
  if (!settings) {
    const own = await startPrivateRedis();
    defer(own.stop);
    settings = own;
  }
  const redis = await connectRedis(settings, log);
  defer(() => redis.disconnect());
  return redis;
}

async function localWorker({
  config,
  git,
}: ServiceContext): Promise<Pick<WorkerOptions, "info" | "builder"> | null> {
  const { local } = config.workers;
  if (local === 0) return null;
  const sandbox = await openSandbox({ ...config.workers, cacheDirectory: config.cacheDirectory });
  return {
    info: { ...abilitiesOf(sandbox), name: LOCAL_WORKER, slots: local, only: [] },
    builder: builderFor(sandbox, config.retention.cacheBudget, async () => git.directory),
  };
}
