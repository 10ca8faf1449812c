// Shows that the coordinator's memory and the disk in use stay flat over many series.
// Usage: node dist/bench/service/flatness.js [series, a multiple of 1000; default 2000]
import { mkdtempSync, readdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { diskUsage, removeFolder } from "../../workers/sandbox/folders.js";
import { sampleProcessTree } from "../../workers/sandbox/process-tree.js";
import { openBot } from "./bot.js";
import { seededRandom } from "./traffic.js";

const SERIES = Number(process.argv[2] ?? 2000);
const ROUNDS = 10;
const IN_FLIGHT = 10;
const MAX_GROWTH = 1.15;
const TIMEOUT_MS = 600_000;

/** Months of retention, scaled down so that all of it comes into play in each round. */
const RETENTION = { every: "3s", branches: "4s", storeBudget: "2MB" };
/** Long enough for the last branch to expire and its objects to be collected. */
const REST_MS = 18_000;

type Sample = Record<"resident" | "heap" | "redis" | "state" | "git" | "cache" | "descriptors", number>;

const folder = mkdtempSync(join(tmpdir(), "testedby-flatness-"));
const { site, traffic, deliver, url } = await openBot(folder, {
  workers: { local: 2 },
  retention: RETENTION,
});
const serve = site.serve();
const answers = (count: number): Promise<unknown> =>
  site.smtp.waitFor(count, AbortSignal.timeout(TIMEOUT_MS));

/** Sizes are in megabytes. */
async function sample(): Promise<Sample> {
  const [coordinator, ...children] = sampleProcessTree(serve.child.pid ?? -1);
  const metrics = await (await fetch(`${url}/metrics`)).text();
  const megabytes = (bytes = 0): number => Number((bytes / 1024 ** 2).toFixed(1));
  const onDisk = async (path: string): Promise<number> => megabytes(await diskUsage(join(folder, path)));
  return {
    resident: megabytes(coordinator?.residentBytes),
    heap: megabytes(Number(/^nodejs_heap_size_used_bytes (\S+)/m.exec(metrics)?.[1])),
    redis: megabytes(children.find(({ name }) => name === "redis-server")?.residentBytes),
    state: await onDisk("state"),
    git: await onDisk("state/repository.git"),
    cache: await onDisk("cache"),
    descriptors: readdirSync(`/proc/${serve.child.pid}/fd`).length,
  };
}

const samples: Sample[] = [];
try {
  await serve.logged("listening");
  const random = seededRandom(1);
  for (let sent = 0; sent < SERIES; ) {
    for (const posting of traffic.mix(SERIES / ROUNDS, random)) {
      await answers(sent++ - IN_FLIGHT);
      await deliver(posting);
    }
    await answers(sent);
    await sleep(REST_MS);
    samples.push(await sample());
    console.log(sent, JSON.stringify(samples.at(-1)));
  }
} finally {
  await site.close();
  await removeFolder(folder);
}

const MEASURES = {
  memory: ({ resident }: Sample): number => resident,
  disk: ({ state, cache }: Sample): number => state + cache,
};
for (const [name, measure] of Object.entries(MEASURES)) {
  const total = (some: Sample[]): number => some.reduce((sum, one) => sum + measure(one), 0);
  const growth = total(samples.slice(-3)) / total(samples.slice(2, 5));
  console.log(`${name}: the last three rounds have ${growth.toFixed(2)} times that of rounds 3 to 5`);
  if (growth > MAX_GROWTH) process.exitCode = 1;
}
