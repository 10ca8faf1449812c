import { cpSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished, vi } from "vitest";
import { startSmtpSink } from "../../demo/smtp-sink.js";
import { loadConfig } from "../../src/config/load.js";
import { Git } from "../../src/git/git.js";
import { DigestMailer } from "../../src/service/digest/send.js";
import { backUp, restore } from "../../src/service/maintenance/backup.js";
import { createStore, storePath } from "../../src/store/open.js";
import { OptOuts } from "../../src/store/sending/opt-outs.js";
import { aConfig, silentLog } from "../support/mailed-series.js";
import { fetchedTrees, TREES, tested } from "../support/morning.js";
import { TestRepository } from "../support/repository.js";
import { scratchFolder } from "../support/scratch.js";
import { header } from "../support/site.js";

const TO = "sam@example.org";

async function setUp(entry = {}) {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.parse("2026-03-02T00:00Z") });
  const sink = await startSmtpSink();
  onTestFinished(() => {
    vi.useRealTimers();
    return sink.close();
  });
  const state = scratchFolder();
  const smtp = { host: "127.0.0.1", port: sink.port, tls: "none" };
  const web = { publicUrl: "https://ci.example.org" };
  const config = aConfig({}, { smtp, web, trees: TREES, digest: [{ to: TO, ...entry }] });
  const { signal } = new AbortController();
  const context = { config, database: createStore(state), git: fetchedTrees(), log: silentLog, signal };
  /** One round of a coordinator that has just started, on a day of March. Returns how many mails have come. */
  const at = async (time: string) => {
    vi.setSystemTime(Date.parse(`2026-03-${time}Z`));
    await new DigestMailer(context).serve(config.digest[0]);
    return sink.messages.length;
  };
  return { sink, state, context, database: context.database, at };
}

it("mails once a day from its time on, and makes up for no day that it missed", async () => {
  const { sink, database, at } = await setUp({ maintainer: TO });
  const id = tested(database, "sort", {}, { title: "sort: be stable\r\nBcc: x@example.org" });
  tested(database, "not Sam's", { verdict: "fail" }, { path: "fs/open.c" });

  const counts = [];
  for (const time of ["02T06:59", "02T07:00", "02T23:59", "05T06:50", "05T15:00", "05T15:01"])
    counts.push(await at(time));

  expect(counts).toEqual([0, 1, 1, 1, 2, 2]);
  const [mail] = sink.messages;
  expect([mail.to, ...["Subject", "Auto-Submitted", "Bcc"].map((name) => header(mail, name))]).toEqual([
    [TO],
    "Digest for 2026-03-02: 1 ready",
    "auto-generated",
    undefined,
  ]);
  expect(mail.text).toContain(
    `\n  https://ci.example.org/series/${id}\n    b4 am -v 1 -o - sort-0@example.org | git am\n`,
  );
});

it("mails nothing on a day with nothing to say, nor to an address that has opted out", async () => {
  const { sink, database, at } = await setUp();
  await at("02T07:00");
  tested(database, "sort");
  await at("02T08:00");
  sink.refuseNext(451);
  await at("03T07:00");
  new OptOuts(database).add(TO, TO);
  await at("03T08:00");
  expect(await at("04T07:00")).toBe(0);
  new OptOuts(database).remove(TO, TO);
  expect(await at("05T07:00")).toBe(1);
});

it("tries a deferred mail again that day only, and never one that may have arrived", async () => {
  const { sink, database, at } = await setUp();
  tested(database, "sort");
  sink.refuseNext(451);
  expect([await at("02T07:00"), await at("02T07:01")]).toEqual([0, 1]);
  sink.refuseNext(451);
  expect([await at("03T23:59"), await at("04T00:01")]).toEqual([1, 1]);
  sink.withholdAnswer("hang up");
  expect([await at("04T07:00"), await at("04T09:00")]).toEqual([2, 2]);
});

it("waits for the tree whose MAINTAINERS narrows it", async () => {
  const { context, database, at } = await setUp({ entries: ["SORTING"] });
  tested(database, "sort");
  const { git } = context;
  context.git = new Git(new TestRepository().path);
  await expect(at("02T07:00")).rejects.toThrow(/waits until a tree/);
  context.git = git;
  expect(await at("02T07:30")).toBe(1);
});

it.each(["kept", "lost"])(
  "does not mail the day's digest again after a restore, with the store %s",
  async (fate) => {
    const { state, context, database, at } = await setUp();
    tested(database, "sort");
    const [backup, copy] = [join(scratchFolder(), "backup.db"), scratchFolder()];
    backUp(state, backup);
    await at("02T07:00");
    cpSync(state, copy, { recursive: true });
    if (fate === "lost") for (const suffix of ["", "-wal", "-shm"]) rmSync(storePath(copy) + suffix);

    restore(copy, backup);
    context.database = createStore(copy);

    expect([await at("02T09:00"), await at("03T07:00")]).toEqual([1, 2]);
  },
);

it("refuses a configuration whose digest could not be mailed or narrowed, or would come twice", () => {
  const file = join(scratchFolder(), "testedby.yaml");
  writeFileSync(file, `digest:\n- {to: ${TO}, entries: [A]}\n- {to: ${TO}, entries: [a], at: "12:00"}\n`);
  expect(() => loadConfig(file)).toThrow(
    /:2: .* bot: .*:2: .* smtp: .*:2: .* under trees.*:3: .* same digest/s,
  );
});
