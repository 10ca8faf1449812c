import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import Libsql from "libsql";
import { expect, it } from "vitest";
import { PACKAGE_ROOT } from "../../src/model/package-root.js";
import { testedby } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";
import { testSite } from "../support/site.js";
import { until } from "./fixtures.js";

const FIXTURE = join(PACKAGE_ROOT, "test/fixtures/released-state");
const TIMEOUT = 240_000;
const FOR_EVER = "36500d";
const TABLES = [
  ...["submissions", "submission_documents", "runs", "reports", "jobs", "outcomes", "artifacts", "outbox"],
  ...["mail_ledger", "mail_recipients", "mail_messages", "mail_contents", "opt_outs", "quarantine"],
];

/** Read as SQLite has them, with no migration. */
function rowsIn(stateDirectory: string) {
  const database = new Libsql(join(stateDirectory, "testedby.db"));
  const plain = ([name, value]) => [name, value instanceof ArrayBuffer ? Buffer.from(value) : value];
  const rows = (table: string) =>
    database
      .prepare(`SELECT * FROM ${table} ORDER BY rowid`)
      .all()
      .map((row) => Object.fromEntries(Object.entries(row).map(plain)));
  const tables = Object.fromEntries(TABLES.map((table) => [table, rows(table)]));
  database.close();
  return tables;
}

it("opens the first release's state whole, and neither tests nor mails any of it again", async () => {
  const folder = scratchFolder();
  execFileSync("tar", ["--no-same-owner", "-xzf", join(FIXTURE, "state.tar.gz"), "-C", folder]);
  const [stateDirectory, path] = [join(folder, "state"), join(folder, "linux.git")];
  writeFileSync(join(stateDirectory, "repository.git/objects/info/alternates"), `${path}/objects\n`);
  const old = rowsIn(stateDirectory);
  const retention = { logs: FOR_EVER, branches: FOR_EVER, series: FOR_EVER };
  const site = await testSite({ path }, { stateDirectory, retention }, { approval: "failures" });
  // The mailbox is a new one, so the bot reads it again from two days before it stopped.
  const deliver = (mail: string) =>
    site.dovecot.deliver(mail, { arrivedAt: new Date(old.submissions[0].received_at) });
  const [before, after] = ["before", "after"].map((name) =>
    readFileSync(join(FIXTURE, `${name}.mbox`), "utf8"),
  );
  await deliver(before);

  const serve = site.serve();
  const { url } = await serve.logged("listening");
  const text = async (route: string) => (await fetch(`${url}/api/v1/${route}`)).text();
  const json = async (route: string) => JSON.parse(await text(route));
  const logged = (message: string) => serve.lines.filter(({ msg }) => msg === message);

  expect((await json("series")).series.toReversed().slice(0, 5)).toMatchObject([
    { title: "math: tidy the sum", verdict: "fail", held: true },
    { title: "math: double by adding", version: 2, verdict: "pass" },
    { title: "math: double by adding", version: 1, state: "superseded" },
    { title: "math: double by shifting", version: 1, verdict: "pass" },
    { title: "math: double by shifting", version: 2, verdict: "pass" },
  ]);
  for (const { id, submission_id } of old.runs) {
    const { report, answers, stopped, title } = await json(`series/${submission_id}`);
    const { key, state, payload } = old.outbox.find(({ run_id }) => run_id === id);
    expect(report).toMatchObject(JSON.parse(old.reports.find(({ run_id }) => run_id === id).document));
    expect(answers).toMatchObject([{ key, state }]);
    expect(await text(`series/${submission_id}/mail/${key}`)).toBe(payload.toString());
    expect(stopped).toBe(title === "math: double by shifting");
    expect((await fetch(`${url}/series/${submission_id}`)).status).toBe(200);
  }
  expect(old.artifacts).toHaveLength(32);
  for (const { job_id, name, gzipped } of old.artifacts) {
    expect(await text(`jobs/${job_id}/logs/${encodeURIComponent(name)}`)).toBe(
      gunzipSync(gzipped).toString(),
    );
  }
  expect((await json("flaky")).flaky).toMatchObject([{ test: "math.add_test" }]);
  const status = JSON.parse((await testedby(["status", "--json", "--config", site.configFile])).stdout);
  expect(status).toMatchObject({
    series: { done: 8, superseded: 1 },
    held: [{ title: "math: tidy the sum" }],
  });

  // Once these are answered, all the old mail before them has been read again.
  await deliver(after);
  await until(() => expect(logged("answer recorded")).toHaveLength(2), TIMEOUT);
  expect(
    logged("answer recorded")
      .map(({ reason }) => reason)
      .sort(),
  ).toEqual(["dave@example.org has opted out", "mail about this series was stopped"]);
  // That release's stand-in tree cannot be built for coverage.
  expect(logged("decided").map(({ verdict }) => verdict)).toEqual(["built", "built"]);
  expect(site.smtp.messages).toEqual([]);

  // A new sender's reply shows that the silence was not the mail server's.
  await deliver(after.slice(after.lastIndexOf("\nFrom ") + 1).replaceAll("carol", "erin"));
  await site.smtp.waitFor(1, AbortSignal.timeout(TIMEOUT));
  expect(await serve.stop("SIGTERM")).toBe(0);
  expect(site.smtp.messages.map(({ to }) => to)).toEqual([["erin@example.org"]]);
  expect(logged("received")).toHaveLength(3);
  const now = rowsIn(stateDirectory);
  // The part that was waiting now belongs to a complete series.
  for (const message of old.mail_messages) if (message.total === 2) message.series_id = expect.any(String);
  for (const table of TABLES) expect(now[table].slice(0, old[table].length), table).toMatchObject(old[table]);
});
