import { z } from "zod";
import { ToolchainChoice } from "../../model/kernel.js";
import { Duration, Interval, Name, Path, Secret, Size, serverUrl } from "../values.js";

export const RedisUrl = z
  .url({ protocol: /^rediss?$/, error: "write a URL such as redis://127.0.0.1:6379", abort: true })
  .refine((url) => !new URL(url).password, "leave the password out of the URL, and give it as a secret");

const Redis = z.strictObject({ url: RedisUrl, password: Secret.optional() });
export type RedisSettings = z.infer<typeof Redis>;

const Web = z.strictObject({
  host: z.string().min(1).default("127.0.0.1"),
  port: z.int().min(0).max(65_535).default(8750),
  publicUrl: serverUrl("https://ci.example.org")
    .optional()
    .describe("Where readers reach the dashboard. Replies link to it when it is set."),
});

const Ceiling = Size.refine((bytes) => bytes > 0, "write a size above zero");

export const CommandLimits = z.strictObject({
  processes: z.int().min(16).default(2048),
  memory: Ceiling.prefault("12GB"),
  disk: Ceiling.prefault("20GB"),
  output: Ceiling.prefault("64MB"),
});
export type CommandLimits = z.infer<typeof CommandLimits>;

const Workers = z.strictObject({
  local: z.int().min(0).default(1).describe("How many jobs the coordinator's own worker runs at once."),
  token: Secret.optional().describe("Lets workers on other hosts connect."),
  sandbox: z.boolean().default(true).describe("Switch off only on a host that is itself disposable."),
  toolchain: ToolchainChoice.default("debian").describe(
    "Build with the Debian 13 root, or with the host's own tools.",
  ),
  limits: CommandLimits.prefault({}).describe("What one command of a job may take on the local worker."),
  lostAfter: Interval.prefault("60s").describe("How long a worker may be silent before its job moves on."),
  drain: Duration.prefault("60s").describe("How long running jobs may go on after SIGTERM."),
});

const Testing = z.strictObject({
  only: z.array(Name).default([]).describe("Run only these profiles. Empty runs all that the plan picks."),
  also: z.array(Name).default([]).describe("Profiles to run besides."),
  rules: z.array(Path).default([]).describe("Folders with the site's own rules."),
  budget: Duration.prefault("30m").describe("The time for one series, warming its base aside."),
  retries: z.int().min(0).default(2).describe("How often an inconclusive run is tried again."),
  retryAfter: Duration.prefault("10m").describe("The wait before the first retry. It doubles each time."),
  quarantine: Duration.prefault("14d").describe(
    "How long a test that flaked on a base needs more boots as proof.",
  ),
  warm: z.boolean().default(true).describe("Build each tree's tip as it moves, and record its coverage."),
});

const Retention = z.strictObject({
  every: Interval.prefault("1h").describe("How often the rest of this section is enforced."),
  logs: Duration.prefault("30d"),
  branches: Duration.prefault("30d"),
  series: Duration.prefault("365d"),
  storeBudget: Size.prefault("5GB").describe("Past this the oldest logs go, then the oldest series."),
  cacheBudget: Size.prefault("40GB").describe("For the local worker's snapshots."),
});

export const serviceSettings = {
  stateDirectory: Path.default("state").describe("Holds the store and the git repository."),
  cacheDirectory: Path.optional().describe(
    "Holds snapshots and records of coverage. The default is $XDG_CACHE_HOME/testedby.",
  ),
  logLevel: z.enum(["debug", "info", "warn", "error"]).default("info"),
  redis: Redis.optional().describe("Without it, serve starts a private redis-server."),
  web: Web.prefault({}),
  workers: Workers.prefault({}),
  testing: Testing.prefault({}),
  retention: Retention.prefault({}),
};

type ServiceConfig = z.infer<z.ZodObject<typeof serviceSettings>> & { lists: { name: string }[] };

export function serviceProblems(config: ServiceConfig): { path: (string | number)[]; message: string }[] {
  const problems = config.lists.flatMap(({ name }, index) =>
    config.lists.findIndex((list) => list.name === name) < index
      ? [{ path: ["lists", index, "name"], message: `another list is named ${name}: rename one` }]
      : [],
  );
  if (config.workers.token && !config.redis) {
    const message = "other workers cannot reach the private Redis: add redis: { url: URL }";
    problems.push({ path: ["workers", "token"], message });
  }
  if (config.workers.local === 0 && !config.workers.token) {
    const message = "nothing would run the jobs: write at least 1, or add workers.token for other workers";
    problems.push({ path: ["workers", "local"], message });
  }
  return problems;
}
