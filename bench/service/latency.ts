// Compares the time from a series' last mail being delivered to its reply being accepted with that of `check`.
// Usage: node dist/bench/service/latency.js [rounds, default 7]

import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Running } from "../../demo/running.js";
import { median } from "../../src/model/statistics.js";
import { removeFolder } from "../../workers/sandbox/folders.js";
import { openBot } from "./bot.js";

const ROUNDS = Number(process.argv[2] ?? 7);

const folder = mkdtempSync(join(tmpdir(), "testedby-latency-"));
const { site, traffic, tree, deliver } = await openBot(folder);
const serve = site.serve();

async function timeCheck(): Promise<number> {
  const patch = join(folder, "series.eml");
  writeFileSync(patch, traffic.one("boots").mails.join(""));
  const started = Date.now();
  const check = new Running(["check", patch, "--tree", tree, "--only", "kunit"], { XDG_CACHE_HOME: folder });
  if ((await check.exited) !== 0) throw new Error(`check failed: ${check.stderr}`);
  return Date.now() - started;
}

/** Milliseconds by step, from the coordinator's log. */
async function timeService(): Promise<Record<string, number>> {
  const [sent, started] = [site.smtp.messages.length, Date.now()];
  await deliver(traffic.one("boots"));
  await site.smtp.waitFor(sent + 1, AbortSignal.timeout(300_000));
  const accepted = Date.now();
  const at = (message: string): number =>
    Date.parse(String(serve.lines.findLast(({ msg }) => msg === message)?.time));
  return {
    "delivered to received": at("received") - started,
    "applied, planned and queued": at("job started") - at("received"),
    "built and booted": at("job finished") - at("job started"),
    "decided and mailed": accepted - at("job finished"),
    "serve, in all": accepted - started,
  };
}

const rounds: Record<string, number>[] = [];
try {
  await serve.logged("the base is warm");
  for (let round = 0; round <= ROUNDS; round++)
    rounds.push({ ...(await timeService()), "check, in all": await timeCheck() });
} finally {
  await site.close();
  await removeFolder(folder);
}

// The first round warms the caches.
const medianOf = (name: string): number => median(rounds.slice(1).map((round) => round[name] ?? 0));
for (const name of Object.keys(rounds[0] ?? {})) console.log(`${name}: ${medianOf(name)} ms`);
console.log(
  `serve takes ${(medianOf("serve, in all") / medianOf("check, in all")).toFixed(2)} times as long`,
);
