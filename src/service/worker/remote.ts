import { hostname } from "node:os";
import { join, resolve } from "node:path";
import { z } from "zod";
import { CommandLimits, RedisUrl } from "../../config/sections/service.js";
import { Duration, Name, type Secret, Size, serverUrl } from "../../config/values.js";
import { digest } from "../../model/digest.js";
import { messageOf, UsageError } from "../../model/errors.js";
import { ToolchainChoice } from "../../model/kernel.js";
import { RemoteError } from "../../model/remote-error.js";
import { WorkerInfo } from "../../model/scheduler.js";
import { readToken } from "../../remote/credentials.js";
import { lockFolder } from "../lock.js";
import { createLog } from "../log.js";
import { connectRedis } from "../queue/redis.js";
import { shutdownOnSignals } from "../shutdown.js";
import { abilitiesOf } from "./abilities.js";
import { builderFor, openSandbox } from "./builder.js";
import { commitsFrom } from "./fetch-commits.js";
import { RemoteScheduler } from "./remote-scheduler.js";
import { runWorker } from "./worker.js";

const Options = z.object({
  coordinator: serverUrl("https://ci.example.org"),
  redis: RedisUrl,
  tokenFile: z.string().optional(),
  redisPasswordFile: z.string().optional(),
  jobs: z
    .string()
    .regex(/^[1-9]\d{0,3}$/, "write a whole number, at least 1")
    .transform(Number),
  only: z.array(Name).default([]),
  name: WorkerInfo.shape.name.optional(),
  cacheDirectory: z.string().optional(),
  cacheBudget: Size,
  maxProcesses: z.coerce
    .number<string>("write a whole number")
    .optional()
    .pipe(CommandLimits.shape.processes),
  maxMemory: CommandLimits.shape.memory,
  maxDisk: CommandLimits.shape.disk,
  maxOutput: CommandLimits.shape.output,
  drain: Duration,
  sandbox: z.boolean(),
  toolchain: ToolchainChoice.optional(),
});
export type RemoteWorkerOptions = z.input<typeof Options>;

/** `testedby worker`. It holds the token and Redis's password, and no other credential. */
export async function runRemoteWorker(written: RemoteWorkerOptions): Promise<void> {
  const options = parseOptions(written);
  const log = createLog("info");
  const secret: Secret = options.tokenFile ? { file: options.tokenFile } : { env: "TESTEDBY_WORKER_TOKEN" };
  const token = (): string => readToken(secret);
  token();

  const cacheDirectory = options.cacheDirectory && resolve(options.cacheDirectory);
  const { maxProcesses: processes, maxMemory: memory, maxDisk: disk, maxOutput: output } = options;
  const limits = { processes, memory, disk, output };
  const sandbox = await openSandbox({ ...options, cacheDirectory, limits });
  const home = join(sandbox.cache, "worker");
  const unlock = lockFolder(home);
  if (!unlock) {
    throw new UsageError(
      `another worker is using ${home}: raise its --jobs, or name another --cache-directory`,
    );
  }
  const name = options.name ?? `${hostname().slice(0, 90)}-${digest(home).slice(0, 4)}`;
  const info = { ...abilitiesOf(sandbox), name, slots: options.jobs, only: options.only };
  const scheduler = new RemoteScheduler(options.coordinator, token);
  await scheduler.offer(info).catch((error: unknown) => {
    // A coordinator that is merely down will be back.
    if (!(error instanceof RemoteError) || error.retry.permanent) throw new UsageError(messageOf(error));
  });

  const redis = await connectRedis({ url: options.redis, password: redisPassword(options) }, log);
  const commits = await commitsFrom(options.coordinator, token, join(home, "repository.git"));
  const builder = builderFor(sandbox, options.cacheBudget, (...wanted) =>
    commits(...wanted).catch(async () => {
      // Throws in turn if the coordinator is away, which hands the job back rather than failing it.
      await scheduler.offer(info);
      return commits(...wanted);
    }),
  );
  log.info({ name, programs: info.programs }, "ready");
  try {
    await runWorker({ info, scheduler, redis, builder, log, ...shutdownOnSignals(options.drain, log) });
  } finally {
    redis.disconnect();
    unlock();
  }
}

function parseOptions(written: RemoteWorkerOptions): z.output<typeof Options> {
  const result = Options.safeParse(written);
  if (result.success) return result.data;
  const flag = (key: unknown): string =>
    `--${String(key).replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  throw new UsageError(
    result.error.issues.map(({ path, message }) => `${flag(path[0])}: ${message}`).join("\n"),
  );
}

function redisPassword({ redisPasswordFile }: z.output<typeof Options>): Secret | undefined {
  if (redisPasswordFile) return { file: redisPasswordFile };
  return process.env.TESTEDBY_REDIS_PASSWORD ? { env: "TESTEDBY_REDIS_PASSWORD" } : undefined;
}
