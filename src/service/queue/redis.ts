import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import type { Logger } from "pino";
import { describeMissing, findProgram } from "../../../workers/sandbox/programs.js";
import type { RedisSettings } from "../../config/sections/service.js";
import { readSecret } from "../../config/values.js";
import { messageOf, UsageError } from "../../model/errors.js";

export const QUEUE_PREFIX = "testedby";
/** The coordinator publishes here when it has queued jobs. */
export const WAKE_CHANNEL = "testedby:wake";

const TIMEOUT_MS = 30_000;

/** Connects, and from then on reconnects for as long as it takes. `url` may also be a socket's path. */
export async function connectRedis(settings: RedisSettings, log: Logger): Promise<Redis> {
  const redis = new Redis(settings.url, {
    ...(settings.password && { password: readSecret(settings.password) }),
    lazyConnect: true,
    maxRetriesPerRequest: null,
    commandTimeout: TIMEOUT_MS,
  });
  let problem: string | null = null;
  redis.on("error", (error: Error) => {
    problem ??= messageOf(error);
  });
  try {
    await redis.connect();
    await redis.ping();
  } catch (error) {
    redis.disconnect();
    throw new UsageError(`cannot use Redis at ${settings.url}: ${problem ?? messageOf(error)}`);
  }
  let connected = true;
  redis.on("reconnecting", () => {
    if (connected) log.warn("lost Redis; reconnecting");
    connected = false;
  });
  redis.on("ready", () => {
    connected = true;
    log.info("Redis is back");
  });
  return redis;
}

/** Restarts the server if it dies, and ends its own process group when standard input closes. */
const SUPERVISOR = `
while :; do
  redis-server --port 0 --unixsocket "$1/redis.sock" --dir "$1" --save "" --loglevel warning
  sleep 1
done &
read -r _
rm -rf "$1"
kill 0`;

/** A Redis that only this user can reach, and that ends with this process however that ends. */
export async function startPrivateRedis(): Promise<{ url: string; stop(): Promise<void> }> {
  if (!findProgram("redis-server")) {
    throw new UsageError(`${describeMissing(["redis-server"])}, and redis.url names no other`);
  }
  // Not in the state folder, since a socket's path is limited to 107 bytes.
  const folder = mkdtempSync(join(tmpdir(), "testedby-redis-"));
  const url = join(folder, "redis.sock");
  const supervisor = spawn("sh", ["-c", SUPERVISOR, "sh", folder], { detached: true });
  const closed = once(supervisor, "close");
  let said = "";
  for (const stream of [supervisor.stdout, supervisor.stderr]) {
    stream.on("data", (chunk: Buffer) => {
      said = (said + chunk.toString()).slice(-500);
    });
  }
  const stop = async (): Promise<void> => {
    supervisor.stdin.end();
    await closed;
  };
  for (const deadline = Date.now() + TIMEOUT_MS; !existsSync(url); await sleep(20)) {
    if (Date.now() < deadline) continue;
    await stop();
    throw new UsageError(`redis-server did not start: ${said.trim()}`);
  }
  return { url, stop };
}
