import { setMaxListeners } from "node:events";
import { pino } from "pino";
import { onTestFinished, vi } from "vitest";
import { Config } from "../../src/config/schema.js";
import { WakeUp } from "../../src/service/loop.js";
import { conclude } from "../../src/service/runs/conclude.js";
import { Database } from "../../src/store/database.js";
import { saveOutcome } from "../../src/store/runs/outcomes.js";
import { latestRun, startRun } from "../../src/store/runs/runs.js";
import { addSubmission } from "../../src/store/runs/submissions.js";
import { judge } from "../../src/verdict/judge.js";
import { aRun } from "../support/observations.js";

export const commit = (digit) => String(digit).repeat(40);

export function until(check, timeout = 60_000) {
  return vi.waitFor(check, { timeout, interval: 20 });
}

/** A coordinator's shared parts, on a store in memory. They stop when the test ends. */
export function serviceContext(settings = {}) {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  onTestFinished(() => controller.abort());
  return {
    config: Config.parse(settings),
    database: new Database(":memory:"),
    log: pino({ level: "silent" }),
    signal: controller.signal,
    wakeUps: { runs: new WakeUp(), jobs: new WakeUp(), outbox: new WakeUp() },
  };
}

export function submission(id, { lineage = id, version = 1, diff = id, patches = 1, sender = id } = {}) {
  const author = { name: "Sample Contributor", email: `${sender}@example.org` };
  const patch = { messageId: null, subject: "a change", author, date: null, body: "", patchId: null };
  return {
    id,
    lineage,
    version,
    title: "a change",
    author,
    origin: { kind: "local" },
    content: {
      kind: "patches",
      patches: Array(patches).fill({ ...patch, diffBase64: btoa(diff) }),
      hints: { baseCommit: null, prefixes: [], prerequisites: [] },
    },
  };
}

/** What the pipeline would make of a submission: one KUnit job. */
export function prepared({ content }, row, { crossCompile = "", profile = "kunit" } = {}) {
  const base = {
    commit: commit(1),
    trusted: commit(1),
    method: "declared",
    subject: "Linux",
    tree: "linux/master",
    reason: "its base-commit names it",
    guessed: false,
    prerequisites: [],
    missing: [],
  };
  const patches = content.patches.map(({ subject }) => ({ commit: commit(2), subject, changes: [] }));
  const task = {
    kind: "kunit",
    profile,
    reasons: [],
    kernel: { arch: "um", crossCompile, compiler: "gcc", start: null, options: {} },
    machine: { kind: "uml", target: "linux", image: "linux", memoryMb: 64, kernelArguments: [] },
    addedOptions: {},
    seriesOptions: {},
    buildEveryPatch: true,
    watched: [],
    noise: [],
    quarantined: [],
    hunt: null,
  };
  const { id, submissionId, attempt } = row;
  const subject = { repository: "", trusted: base.trusted, base: base.commit, patches };
  return {
    run: {
      id,
      submissionId,
      attempt,
      placement: { kind: "applied", base, patches },
      plan: { tasks: [task], code: [], notCovered: [] },
    },
    jobs: [{ id: `${submissionId}-${attempt}`, runId: id, subject, budgetSeconds: 60, task }],
  };
}

/** A worker's facts on a test that passes on both sides. */
export function passing() {
  const suite = { fact: "suite", suite: "kunit", format: "kunit", target: null, listed: {}, quarantined: [] };
  const observation = aRun({ "suite.case": "pass" });
  const runs = ["base", "tip"].map((purpose) => ({ fact: "run", suite: "kunit", purpose, observation }));
  return { facts: [suite, ...runs], artifacts: [] };
}

export function stateOf(database, id) {
  const row = database.get("SELECT state, verdict FROM submissions WHERE id = ?", [id]);
  return { ...row, attempt: latestRun(database, id)?.attempt };
}

/** Takes a submission to a verdict, with an answer owed to each destination. */
export function decided(context, series, destinations = [], more = {}) {
  const { database } = context;
  addSubmission(database, series);
  const row = latestRun(database, series.id);
  const { run, jobs } = prepared(series, row);
  startRun(database, run, jobs);
  saveOutcome(database, { ...judge(jobs[0], passing()), ...more });
  conclude(context, row, destinations);
}
