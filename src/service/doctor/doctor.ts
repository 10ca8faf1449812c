import { accessSync, constants, existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname } from "node:path";
import { pino } from "pino";
import type { Config } from "../../config/schema.js";
import type { RedisSettings } from "../../config/sections/service.js";
import { setUpTime } from "../../config/starter.js";
import { readSecret, type Secret } from "../../config/values.js";
import { Git } from "../../git/git.js";
import { locateRepository } from "../../git/repository/local-repository.js";
import { describeFollowed, findPublished } from "../../git/repository/published.js";
import { isKernelTree } from "../../git/repository/repository.js";
import type { ToolchainChoice } from "../../model/kernel.js";
import { allReporters, allSources, checkedRules } from "../parts.js";
import { connectRedis, startPrivateRedis } from "../queue/redis.js";
import { type Diagnosis, diagnose, type Probe } from "./diagnosis.js";
import { examineHost } from "./host.js";

const MIN_TOKEN_LENGTH = 16;

/** Tries everything at once. With no configuration it checks the host alone. */
export function examine(config: Config | null, toolchain?: ToolchainChoice): Promise<Diagnosis>[] {
  if (!config) {
    const none = advice("configuration", 'there is none here; "serve" needs one, from "testedby init"');
    return [...examineHost({ sandbox: true, toolchain }), none];
  }
  const { workers, cacheDirectory, trees, commands } = config;
  const sources = allSources(config, { onReply: () => {} });
  const tokens = Object.entries({ "workers.token": workers.token, "commands.token": commands.token });
  return [
    ...(workers.local > 0
      ? examineHost({ cacheDirectory, sandbox: workers.sandbox, toolchain: toolchain ?? workers.toolchain })
      : []),
    diagnose("state folder", async () => probeFolder(config.stateDirectory)),
    diagnose("Redis", () => probeRedis(config.redis)),
    diagnose("rules", async () => `the profiles are ${checkedRules(config).profileNames().join(", ")}`),
    ...tokens.flatMap(([name, token]) => (token ? diagnose(name, () => probeToken(token)) : [])),
    ...trees.map((tree) =>
      diagnose(`tree ${tree.name}`, (signal) => probeTree(tree, setUpTime(config.stateDirectory), signal)),
    ),
    ...(trees.length === 0 ? [advice("trees", "there are none, so no mailed series can be applied")] : []),
    ...sources.map((source) => diagnose(`source ${source.name}`, () => source.probe())),
    ...(sources.length === 0
      ? [advice("sources", "nothing is watched: give a list imap or publicInbox")]
      : []),
    ...allReporters(config).map((reporter) =>
      diagnose(`destination ${reporter.destination}`, () => reporter.probe()),
    ),
  ];
}

async function advice(name: string, detail: string): Promise<Diagnosis> {
  return { name, status: "warn", detail };
}

function probeFolder(folder: string): string {
  let existing = folder;
  while (!existsSync(existing)) existing = dirname(existing);
  try {
    accessSync(`${existing}/`, constants.W_OK | constants.X_OK);
  } catch {
    throw new Error(
      `${existing} is not a folder that this user can write to: fix that, or set stateDirectory`,
    );
  }
  return existing === folder ? folder : `${folder} will be made`;
}

async function probeRedis(settings: RedisSettings | undefined): ReturnType<Probe> {
  if (!settings) {
    await (await startPrivateRedis()).stop();
    return "a private redis-server starts";
  }
  const redis = await connectRedis(settings, pino({ level: "silent" }));
  const info = await redis.info().finally(() => redis.disconnect());
  const policy = /^maxmemory_policy:(\S+)/m.exec(info)?.[1] ?? "noeviction";
  if (policy === "noeviction") return `${settings.url} answers`;
  return { warning: `its maxmemory-policy ${policy} can drop locks and so stop builds: set noeviction` };
}

async function probeToken(token: Secret): ReturnType<Probe> {
  if (readSecret(token).length >= MIN_TOKEN_LENGTH) return "readable";
  return { warning: "short enough to guess: make one with `openssl rand -hex 32`" };
}

async function probeTree(
  { url = "", path, published, branches }: Config["trees"][number],
  setUpAt: number,
  signal: AbortSignal,
): Promise<string> {
  const names = branches.map(({ name }) => name);
  if (path) {
    const tree = await locateRepository(path);
    const followed = await Promise.all(
      names.map((name) => findPublished(tree, name, { published, setUpAt })),
    );
    for (const { name, tip } of followed) {
      if (!(await isKernelTree(tree, tip))) throw new Error(`${name} in ${path} is not a kernel tree`);
    }
    return `in ${path} the bot ${followed.map(describeFollowed).join("; it ")}`;
  }
  const refs = (await new Git(tmpdir()).text(["ls-remote", "--", url, ...names], { signal })).split("\n");
  const absent = names.find(
    (name) => !refs.some((ref) => ref.endsWith(`/${name}`) || ref.endsWith(`\t${name}`)),
  );
  if (absent) throw new Error(`${url} has no branch ${absent}`);
  return `${url} has ${names.join(", ")}`;
}
