import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { openBot } from "../../bench/service/bot.js";
import { sampleProcessTree } from "../../workers/sandbox/process-tree.js";
import { startRedis } from "./redis.js";
import { scratchFolder } from "./scratch.js";

/** A coordinator's site with a Redis and a token, for workers that each have a folder of their own. */
export async function testCluster({ workers = {}, ...settings } = {}) {
  const folder = scratchFolder();
  const redis = await startRedis();
  const tokenFile = join(folder, "token");
  writeFileSync(tokenFile, randomBytes(16).toString("hex"));
  const bot = await openBot(folder, {
    redis: { url: redis.url },
    workers: { token: { file: tokenFile }, ...workers },
    ...settings,
  });
  onTestFinished(() => bot.site.close());
  const caches = new Map<string, string>();
  return {
    ...bot,
    redis,
    stateDirectory: join(folder, "state"),
    worker(name: string, ...more: string[]) {
      if (!caches.has(name)) caches.set(name, scratchFolder());
      const own = ["--name", name, "--cache-directory", caches.get(name), ...more];
      return bot.site.run([
        "worker",
        "--coordinator",
        bot.url,
        "--redis",
        redis.url,
        "--token-file",
        tokenFile,
        ...own,
      ]);
    },
  };
}

/** A line of shell that holds its sandbox open until the test ends the process. */
export const WAIT_FOR_TEST = "tail -f /dev/null; true";

/** Every process that a coordinator or a worker has started, and their own children. */
export function descendantsOf(running) {
  return sampleProcessTree(running.child.pid).slice(1);
}

/** The processes beneath it that run WAIT_FOR_TEST. A UML guest's console has a `tail` too. */
export function waitersOf(running) {
  return descendantsOf(running).filter(({ pid }) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, "utf8") === "tail\0-f\0/dev/null\0";
    } catch {
      return false;
    }
  });
}

export function releaseWaiters(running) {
  for (const { pid } of waitersOf(running)) {
    try {
      process.kill(pid);
    } catch {
      // Its job was stopped meanwhile.
    }
  }
}

/** Those of the processes that still run. */
export function survivors(processes) {
  return processes.filter(({ pid, name }) => {
    try {
      const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
      return stat.includes(`(${name}) `) && !stat.includes(") Z ");
    } catch {
      return false;
    }
  });
}
