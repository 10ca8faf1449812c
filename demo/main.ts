import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline/promises";
import { interruptibly } from "../src/cli/interruption.js";
import { Progress } from "../src/cli/progress.js";
import { locateRepository } from "../src/git/repository/local-repository.js";
import { messageOf } from "../src/model/errors.js";
import { PACKAGE_ROOT } from "../src/model/package-root.js";
import type { Running } from "./running.js";
import { Site } from "./site.js";
import type { ReceivedMail } from "./smtp-sink.js";

const SERIES = { "a good series": "good.mbox", "a series that breaks a test": "breaking.mbox" };
const SHOWN_HEADERS = /^(From|To|Subject|In-Reply-To):/i;
const RULE = "=".repeat(72);

/** One KUnit kernel keeps the first run to minutes, and a retry would only delay the news of a fault. */
const SETTINGS = { testing: { only: ["kunit"], retries: 0, warm: false } };

async function demonstrate(tree: string, signal: AbortSignal): Promise<void> {
  console.log(`Starting Dovecot, an SMTP sink and "testedby serve" on loopback, to test on ${tree}.`);
  console.log("The first run builds a kernel, which takes about 4 minutes on 2 cores.");
  const base = await (await locateRepository(tree)).resolve("HEAD");
  // No reply leaves this host, so the commit need not be a published one.
  const site = await Site.open(tree, {
    ...SETTINGS,
    trees: [{ name: "linux", path: tree, branches: [base] }],
  });
  try {
    const serve = site.serve();
    const { url } = await serve.logged("listening");
    for (const [description, file] of Object.entries(SERIES)) {
      console.log(`\nMailing ${description} to the list.`);
      const mbox = readFileSync(join(PACKAGE_ROOT, "demo/series", file), "utf8");
      await site.dovecot.deliver(`${mbox}\nbase-commit: ${base}\n`);
      print(await nextReply(site, serve, signal));
    }
    if (process.stdin.isTTY && process.stdout.isTTY) await offerDashboard(String(url), signal);
  } finally {
    await site.close();
  }
}

async function nextReply({ smtp }: Site, serve: Running, signal: AbortSignal): Promise<ReceivedMail> {
  const earlier = smtp.messages.length;
  const progress = new Progress();
  const trouble = new AbortController();
  serve.exited.then(() => trouble.abort(new Error(`serve ended early: ${serve.stderr.trim()}`)));
  serve.on("line", ({ msg, level, verdict, reason, problem }) => {
    progress.show("serve", msg);
    // None of these leads to a mail.
    if (verdict === "inconclusive" || msg === "answer recorded" || problem || level === "error")
      trouble.abort(new Error(`${msg}: ${reason ?? problem ?? "an internal error"}`));
  });
  try {
    const messages = await smtp.waitFor(earlier + 1, AbortSignal.any([signal, trouble.signal]));
    return messages[earlier] as ReceivedMail;
  } catch (error) {
    throw trouble.signal.reason ?? error;
  } finally {
    serve.removeAllListeners("line");
    progress.end();
  }
}

function print({ text }: ReceivedMail): void {
  const end = text.indexOf("\n\n");
  const headers = text.slice(0, end).split(/\n(?![ \t])/);
  const shown = headers.filter((header) => SHOWN_HEADERS.test(header));
  console.log([RULE, ...shown, text.slice(end + 1).trimEnd(), RULE].join("\n"));
}

async function offerDashboard(url: string, signal: AbortSignal): Promise<void> {
  const prompt = createInterface({ input: process.stdin, output: process.stdout, terminal: false });
  const closed = new Promise((resolve) => prompt.once("close", resolve));
  const offer = `\nThe dashboard has both series, with their logs: ${url}\nPress Enter to end the demo. `;
  await Promise.race([prompt.question(offer, { signal }), closed]).finally(() => prompt.close());
}

try {
  const tree = execFileSync(join(PACKAGE_ROOT, "scripts/kernel-tree"), {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
  await interruptibly((signal) => demonstrate(tree.trim(), signal));
} catch (error) {
  console.error(`demo: ${messageOf(error)}`);
  process.exitCode = 1;
}
