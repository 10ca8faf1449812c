// Shows that taking in mail costs the same for each message, and the same memory, however full the store is.
// Usage: node dist/bench/intake.js [messages, default 100000]
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { pino } from "pino";
import { Config } from "../src/config/schema.js";
import type { Submission } from "../src/model/submission.js";
import { handOverReply } from "../src/sources/intake/replies.js";
import { type Delivery, takeBatch } from "../src/sources/intake/take.js";
import { Database } from "../src/store/database.js";
import { addSubmission } from "../src/store/runs/submissions.js";

const START = Date.parse("2026-01-01T00:00:00Z");
const BATCH = 200;
const SENDERS = 300;
const SIZES = [1, 1, 2, 1, 3, 8, 2, 15];
const ADDED = Array.from({ length: 80 }, (_, line) => `+\tstatus = prepare_ring(device, ${line});\n`).join(
  "",
);

interface Cost {
  seconds: number;
  peakMegabytes: number;
}

function message(thread: number, part: number, sender: number, subject: string, body: string): Delivery {
  const arrivedAt = START + thread * 600_000 + part * 1000;
  const headers = [
    `From: Sender ${sender} <sender${sender}@example.org>`,
    "To: list@example.org",
    `Subject: ${subject}`,
    `Date: ${new Date(arrivedAt).toUTCString()}`,
    `Message-ID: <${thread}-${part}@example.org>`,
    ...(part > 0 ? [`In-Reply-To: <${thread}-0@example.org>`] : []),
  ];
  return { place: `${thread}-${part}`, arrivedAt, raw: Buffer.from(`${headers.join("\n")}\n\n${body}`) };
}

/** Series of 1 to 15 patches, each with a cover letter and as many replies as patches. */
function threadOf(thread: number): Delivery[] {
  const total = SIZES[thread % SIZES.length] ?? 1;
  const sender = thread % SENDERS;
  const messages = [message(thread, 0, sender, `[PATCH 0/${total}] ring ${thread}`, "About.\n")];
  for (let part = 1; part <= total; part++) {
    const file = `ring${thread}-${part}.c`;
    const diff = `diff --git a/${file} b/${file}\n--- a/${file}\n+++ b/${file}\n@@ -1,0 +2,80 @@\n${ADDED}`;
    messages.push(
      message(thread, part, sender, `[PATCH ${part}/${total}] ${file}`, `Why.\n---\n${diff}`),
      message(thread, total + part, sender + 1, `Re: ${file}`, diff.replace(/^/gm, "> ")),
    );
  }
  return messages;
}

async function takeIn(count: number, folder: string): Promise<Cost> {
  const database = new Database(join(folder, "store.db"));
  let submitted = 0;
  const submit = (submission: Submission): void => {
    submitted += Number(addSubmission(database, submission));
  };
  const context = { database, submit, log: pino({ level: "silent" }), config: Config.parse({}) };
  const before = process.cpuUsage();
  let threads = 0;
  for (let taken = 0; taken < count; ) {
    const deliveries: Delivery[] = [];
    while (deliveries.length < BATCH) deliveries.push(...threadOf(threads++));
    await takeBatch(context, { list: "list", deliveries });
    while (await handOverReply(context, async () => {})) await setImmediate();
    taken += deliveries.length;
  }
  if (submitted !== threads) throw new Error(`${threads} series were sent, and ${submitted} submitted`);
  const { user, system } = process.cpuUsage(before);
  return { seconds: (user + system) / 1e6, peakMegabytes: process.resourceUsage().maxRSS / 1024 };
}

/** Each size has a process of its own, since peak memory only grows. */
function measure(count: number): Cost {
  const folder = mkdtempSync(join(tmpdir(), "testedby-bench-"));
  try {
    const args = [fileURLToPath(import.meta.url), `${count}`, folder];
    const cost: Cost = JSON.parse(execFileSync(process.execPath, args).toString());
    console.log(
      `${count} messages: ${cost.seconds.toFixed(1)} s of CPU time, ${cost.peakMegabytes.toFixed(0)} MB at the peak`,
    );
    return cost;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const [size = "100000", folder] = process.argv.slice(2);
if (folder) console.log(JSON.stringify(await takeIn(Number(size), folder)));
else {
  const [small, large] = [measure(Number(size) / 10), measure(Number(size))];
  console.log(`ten times the mail takes ${(large.seconds / small.seconds).toFixed(1)} times as long`);
}
