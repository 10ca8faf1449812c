import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { openRepository } from "../../src/git/repository/repository.js";
import { lockFolder } from "../../src/service/lock.js";
import { backUp, restore } from "../../src/service/maintenance/backup.js";
import { enforceRetention } from "../../src/service/maintenance/retention.js";
import { Metrics } from "../../src/service/status/metrics.js";
import { readStatus } from "../../src/service/status/status.js";
import { describeStatus } from "../../src/service/status/text.js";
import { createStore, openStore } from "../../src/store/open.js";
import { noteSource, registerSources } from "../../src/store/runs/health.js";
import { readArtifact } from "../../src/store/runs/outcomes.js";
import { dueRuns, latestRun, startRun } from "../../src/store/runs/runs.js";
import { addSubmission } from "../../src/store/runs/submissions.js";
import { MailLedger } from "../../src/store/sending/ledger.js";
import { storeBytes } from "../../src/store/views/status.js";
import { scratchFolder } from "../support/scratch.js";
import { decided, prepared, serviceContext, stateOf, submission } from "./fixtures.js";

const DAY = 86_400_000;
const git = await openRepository(join(scratchFolder(), "repository.git"));
const withLog = (bytes) => ({ artifacts: [{ name: "log", text: randomBytes(bytes).toString("base64") }] });

it("drops logs and then series as they expire, but no series whose answer is still unsent", async () => {
  const context = { ...serviceContext(), git };
  decided(context, submission("answered"), [], withLog(10));
  decided(context, submission("unsent"), ["mail"]);

  await enforceRetention(context, Date.now() + 31 * DAY);
  expect(readArtifact(context.database, "answered-1", "log")).toBeNull();
  expect(stateOf(context.database, "answered").state).toBe("done");

  await enforceRetention(context, Date.now() + 366 * DAY);
  expect(context.database.all("SELECT submission_id AS id FROM runs")).toEqual([{ id: "unsent" }]);
});

it("forgets whose series showed a symptom and who was mailed, as it does their series", async () => {
  const context = { ...serviceContext(), git };
  const ledger = new MailLedger(context.database);
  ledger.noteSymptom("symptom", "author@example.org");
  ledger.noteAnswer("reply@example.org", ["author@example.org"]);

  await enforceRetention(context, Date.now() + 366 * DAY);

  expect(ledger.otherSendersWith("symptom", "other@example.org", 60)).toBe(0);
  expect(ledger.recipientsOf("reply@example.org")).toEqual([]);
});

it("drops the oldest logs to keep within the budget", async () => {
  const context = { ...serviceContext({ retention: { storeBudget: "1MB" } }), git };
  for (let index = 0; index < 45; index++) decided(context, submission(`s${index}`), [], withLog(30_000));

  await enforceRetention(context, Date.now() + 1);

  expect(storeBytes(context.database)).toBeLessThan(1024 ** 2);
  expect(readArtifact(context.database, "s0-1", "log")).toBeNull();
  expect(readArtifact(context.database, "s44-1", "log")).toHaveLength(40_000);
  expect(stateOf(context.database, "s0").state).toBe("done");
});

it("restores a backup of a live store, and starts its unfinished runs again", () => {
  const [state, other, file] = [scratchFolder(), scratchFolder(), join(scratchFolder(), "backup.db")];
  const context = { ...serviceContext(), database: createStore(state) };
  decided(context, submission("done"));
  addSubmission(context.database, submission("busy"));
  const { run, jobs } = prepared(submission("busy"), latestRun(context.database, "busy"));
  startRun(context.database, run, jobs);

  backUp(state, file);
  restore(other, file);

  const restored = openStore(other);
  expect(stateOf(restored, "done").verdict).toBe("built");
  expect(dueRuns(restored, 9)).toMatchObject([{ submissionId: "busy" }]);
  expect(() => backUp(state, file)).toThrow("exists: name a new file");
});

it("restores nothing under a running coordinator, or from a file that is no backup", () => {
  const state = scratchFolder();
  const file = join(state, "notes");
  writeFileSync(join(state, "testedby.db"), "precious");
  for (const content of [
    "",
    "not a database, though long enough to be taken for the start of one".repeat(9),
  ]) {
    writeFileSync(file, content);
    expect(() => restore(state, file)).toThrow(`cannot restore ${file}`);
  }
  const unlock = lockFolder(state);
  expect(() => restore(state, file)).toThrow("stop it first");
  unlock();

  expect(readFileSync(join(state, "testedby.db"), "utf8")).toBe("precious");
});

it("notices a source that has gone silent or only fails, and shows its error to the operator alone", async () => {
  const { database, config } = serviceContext();
  const sources = ["well", "failing", "silent"].map((name) => ({ name, intervalSeconds: 60 }));
  registerSources(database, sources, 0);
  noteSource(database, "well", null, 500_000);
  noteSource(database, "failing", "login \u001b[31mrefused", 500_000);

  const status = readStatus(database, config, 600_000);

  expect(status.problems).toEqual([
    "the source failing has been silent for 10 min",
    "the source silent has been silent for 10 min",
  ]);
  expect(describeStatus(status, 600_000)).toContain("Sources  failing: login refused\n");
  expect(await new Metrics().render(status)).toContain('testedby_source_silent_seconds{source="silent"}');
});
