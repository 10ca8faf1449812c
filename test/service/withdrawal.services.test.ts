import { pino } from "pino";
import { expect, it } from "vitest";
import { Config } from "../../src/config/schema.js";
import { openRepository } from "../../src/git/repository/repository.js";
import { withdrawUnpublished } from "../../src/service/runs/withdrawal.js";
import { createStore } from "../../src/store/open.js";
import { getReport, reusableRun, saveReport } from "../../src/store/runs/reports.js";
import { latestRun, startRun } from "../../src/store/runs/runs.js";
import { addSubmission } from "../../src/store/runs/submissions.js";
import { queueAnswers } from "../../src/store/sending/outbox.js";
import { cloneOf } from "../git/clone.js";
import { kernel, patch, series } from "../git/series.js";
import { aBase } from "../support/mailed-series.js";
import { aReport } from "../support/review-reports.js";
import { scratchFolder } from "../support/scratch.js";

/** Starts on a store with runs in each stage on an unpublished commit, and one on a published commit. */
async function upgraded(hasRemote: boolean) {
  const { repository, root } = kernel();
  const clone = hasRemote ? cloneOf(repository) : repository;
  const secret = clone.commit("Embargoed fix", {});
  const stateDirectory = scratchFolder();
  const database = createStore(stateDirectory);
  const add = (id, diff = id) => {
    const author = { name: "Zoë Author", email: "zoe@example.org" };
    const content = series([patch("change", `--- a/${diff}\n+++ b/${diff}\n@@ -1 +1 @@\n-a\n+b\n`)]);
    addSubmission(database, {
      id,
      lineage: diff,
      version: 1,
      title: id,
      author,
      origin: { kind: "local" },
      content,
    });
    return latestRun(database, id);
  };
  const store = (id, commit, stage) => {
    const run = add(id);
    const subject = clone.git("log", "-1", "--format=%s", commit);
    const base = { ...aBase(), commit, trusted: commit, subject, tree: "linux/HEAD" };
    startRun(database, { ...run, placement: { kind: "skipped", base, reason: "" }, plan: null }, []);
    if (stage !== "testing") saveReport(database, run, aReport({ base, verdict: "pass" }));
    if (stage === "unsent") queueAnswers(database, run, ["mail"]);
    return run.id;
  };
  const runs = [
    store("a", secret, "testing"),
    store("b", secret, "unsent"),
    store("c", secret, "answered"),
    store("d", root, "unsent"),
  ];
  add("resend", "c");
  expect(reusableRun(database, "resend", 0)).toBe(runs[2]);
  database.run("UPDATE outbox SET state = 'pending', payload = CAST('text' AS BLOB)");
  const config = Config.parse({
    stateDirectory,
    trees: [{ name: "linux", path: clone.path, published: hasRemote ? undefined : root }],
  });

  await withdrawUnpublished({
    config,
    database,
    git: await openRepository(scratchFolder()),
    log: pino({ level: "silent" }),
  });
  return { database, runs, secret };
}

it("only holds the mail and keeps every text, where no remote shows what is published", async () => {
  const { database, runs } = await upgraded(false);

  expect(database.all("SELECT state, length(payload) AS size FROM outbox ORDER BY submission_id")).toEqual([
    { state: "held", size: 4 },
    { state: "pending", size: 4 },
  ]);
  expect(latestRun(database, "a").state).toBe("waiting");
  expect(reusableRun(database, "resend", 0)).toBeNull();
  expect(getReport(database, runs[2]).base.subject).toBe("Embargoed fix");
});

it("tests again what is unanswered on an unpublished base, and keeps that base out of reports and resends", async () => {
  const { database, runs, secret } = await upgraded(true);

  expect([..."abcd"].map((id) => latestRun(database, id).state)).toEqual([
    "waiting",
    "waiting",
    "decided",
    "decided",
  ]);
  expect(database.all("SELECT submission_id AS id FROM outbox")).toEqual([{ id: "d" }]);
  expect(reusableRun(database, "resend", 0)).toBeNull();
  expect(getReport(database, runs[2])).toMatchObject({
    verdict: "pass",
    base: { subject: "an unpublished commit" },
  });
  expect(
    JSON.stringify(
      database.all(
        "SELECT * FROM runs LEFT JOIN (SELECT run_id, document AS report FROM reports) ON run_id = id",
      ),
    ),
  ).not.toMatch(new RegExp(`Embargoed|${secret.slice(0, 12)}`));
});
