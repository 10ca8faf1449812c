// How much slower the dashboard's pages are with 20,000 series in the store than with 200.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Fastify, { type FastifyInstance } from "fastify";
import { Config } from "../src/config/schema.js";
import { Git } from "../src/git/git.js";
import { digest } from "../src/model/digest.js";
import { mergeChanges } from "../src/model/outcome.js";
import type { Verdict } from "../src/model/report.js";
import { median } from "../src/model/statistics.js";
import type { Submission } from "../src/model/submission.js";
import { Database } from "../src/store/database.js";
import { saveReport } from "../src/store/runs/reports.js";
import { latestRun, startRun } from "../src/store/runs/runs.js";
import { addSubmission } from "../src/store/runs/submissions.js";
import { queueAnswers, saveDraft } from "../src/store/sending/outbox.js";
import { registerDashboard } from "../src/web/dashboard/register.js";

const SIZES = [200, 20_000];
const ROUNDS = 41;
const VERDICTS: Verdict[] = ["pass", "built", "warn", "fail"];

const PAGES = {
  "first page": "/",
  "last page": `/?before=${digest(50)}`,
  "filter by verdict": "/?verdict=fail",
  "filter by reply": "/?reply=recorded",
  "held replies": "/?reply=held",
  "search with many hits": "/?q=selftests",
  "search with no hit": "/?q=zebra",
  digest: "/digest",
  "one series": `/series/${digest(50)}`,
};

function submissionNumber(number: number): Submission {
  const author = { name: `Contributor ${number % 500}`, email: `c${number % 500}@example.org` };
  const title = `selftests: cover one more corner of subsystem ${number}`;
  const patch = {
    messageId: null,
    subject: title,
    author,
    date: null,
    body: "",
    diffBase64: "",
    patchId: null,
  };
  return {
    id: digest(number),
    lineage: digest("lineage", number),
    version: 1,
    title,
    author,
    origin: { kind: "mail", lists: ["list"], cover: null, parts: [] },
    content: {
      kind: "patches",
      patches: [patch],
      hints: { baseCommit: null, prefixes: [], prerequisites: [] },
    },
  };
}

function addDecided(database: Database, number: number, now: number): void {
  const submission = submissionNumber(number);
  addSubmission(database, submission, now);
  const run = latestRun(database, submission.id);
  if (!run) throw new Error("a new series has no run");
  const reason = "Nothing is new, and the tests that cover the change passed.";
  startRun(database, { ...run, placement: { kind: "unplaced", reason }, plan: null }, [], now);
  const lists = {
    patches: [],
    findings: [],
    suspects: [],
    profiles: [],
    coverage: [],
    lines: null,
    notes: [],
    gaps: [],
    notCovered: [],
    ...mergeChanges([]),
  };
  const verdict = VERDICTS[number % VERDICTS.length] ?? "pass";
  saveReport(
    database,
    run,
    { verdict, reason, base: null, tip: null, sinceVersion: null, ...lists },
    now + 20_000,
  );
  queueAnswers(database, run, ["mail"], now);
  const draft = { disposition: "record", reason: "shadow mode", payload: Buffer.alloc(2000, "x") } as const;
  saveDraft(database, digest(submission.id, "mail", 0), draft);
}

function dashboardWith(size: number, folder: string): FastifyInstance {
  const database = new Database(join(folder, `${size}.db`));
  database.transaction(() => {
    // One every two hours up to now, so that as many are pending in either store.
    for (let number = 0; number < size; number++)
      addDecided(database, number, Date.now() - (size - number) * 7_200_000);
  });
  const app = Fastify();
  registerDashboard(app, { config: Config.parse({}), database, git: new Git(folder) });
  return app;
}

/** The stores take turns, so that a change in the machine's load falls on both. */
async function medians(apps: FastifyInstance[], url: string): Promise<number[]> {
  const times = apps.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, app] of apps.entries()) {
      const start = performance.now();
      const { statusCode } = await app.inject(url);
      if (statusCode !== 200) throw new Error(`${url} answered ${statusCode}`);
      times[index]?.push(performance.now() - start);
    }
  }
  return times.map(median);
}

const folder = mkdtempSync(join(tmpdir(), "testedby-bench-"));
try {
  const apps = SIZES.map((size) => dashboardWith(size, folder));
  console.log(`${"median ms".padEnd(24)}${SIZES.map((size) => String(size).padStart(8)).join("")}   ratio`);
  for (const [name, url] of Object.entries(PAGES)) {
    const [small = 0, large = 0] = await medians(apps, url);
    console.log(
      name.padEnd(24) + [small, large, large / small].map((value) => value.toFixed(1).padStart(8)).join(""),
    );
  }
} finally {
  rmSync(folder, { recursive: true });
}
