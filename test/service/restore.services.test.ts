import { cpSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { backUp } from "../../src/service/maintenance/backup.js";
import { createStore, storePath } from "../../src/store/open.js";
import { cancelSubmission, requestRetest } from "../../src/store/runs/requests.js";
import { OptOuts } from "../../src/store/sending/opt-outs.js";
import { testedby } from "../support/cli.js";
import { AUTHOR, aSeries } from "../support/mailed-series.js";
import { oweMail, postOffice } from "../support/post-office.js";
import { scratchFolder } from "../support/scratch.js";

/** Takes a backup. What it returns restores that in a copy of the state folder, which this process has not opened. */
function takeBackup(office) {
  const file = join(scratchFolder(), "backup.db");
  backUp(office.state, file);
  return async (harm = (_state: string) => {}) => {
    await office.stop();
    const cwd = scratchFolder();
    writeFileSync(join(cwd, "testedby.yaml"), "stateDirectory: .\n");
    cpSync(office.state, cwd, { recursive: true });
    harm(cwd);
    const { stdout, stderr } = await testedby(["restore", file], { cwd });
    expect(stderr).toBe("");
    office.database = createStore(cwd);
    return stdout;
  };
}

function withoutStore(state: string) {
  for (const suffix of ["", "-wal", "-shm"]) rmSync(storePath(state) + suffix);
}

function withDamagedStore(state: string) {
  withoutStore(state);
  writeFileSync(storePath(state), "damaged".repeat(999));
}

function withTruncatedStore(state: string) {
  for (const suffix of ["-wal", "-shm"]) rmSync(storePath(state) + suffix);
  truncateSync(storePath(state), 10_000);
}

it.each([
  ["whole", undefined, /not sent again/],
  ["damaged", withDamagedStore, /may be mailed again/],
  ["cut short", withTruncatedStore, /may be mailed again/],
  ["gone", withoutStore, /may be mailed again/],
])("keeps the stops and starts since the backup when the store is %s", async (_, harm, said) => {
  const office = await postOffice();
  const before = new OptOuts(office.database);
  for (const target of ["early", "returned"]) before.add(target, "operator");
  const restore = takeBackup(office);
  before.remove("returned", "operator");
  before.remove("late", "late", "a mail that said start");
  before.add("late", "operator");
  office.database.exec("PRAGMA wal_checkpoint");

  expect(await restore(harm)).toMatch(said);

  const after = new OptOuts(office.database);
  after.remove("late", "late", "a mail that said start");
  expect(["early", "returned", "late"].map((target) => after.has(target))).toEqual([true, false, true]);
});

it("keeps an opt-out that only the store in use knows of", async () => {
  const office = await postOffice();
  const restore = takeBackup(office);
  new OptOuts(office.database).add(AUTHOR.email, "operator");
  await restore((state) => rmSync(join(state, "opt-outs.log")));
  expect(new OptOuts(office.database).has(AUTHOR.email)).toBe(true);
});

it("mails nothing that went out or was cancelled since the backup, but does mail a new retest", async () => {
  const office = await postOffice();
  const [sent, cancelled, later] = ["sort", "cancelled", "later"].map((name) => aSeries({ name }));
  const retest = async () => {
    requestRetest(office.database, sent.id, { requestedBy: "operator" });
    oweMail(office.database, sent);
    await office.answers([{ state: "sent" }, { state: "sent" }]);
  };
  await office.leavePending();
  oweMail(office.database, cancelled);
  const restore = takeBackup(office);
  cancelSubmission(office.database, cancelled.id);
  oweMail(office.database, later);
  await office.start();
  for (const series of [sent, later]) await office.answers([{ state: "sent" }], series);
  await retest();

  await restore();
  oweMail(office.database, later);
  await office.start();

  for (const series of [sent, later]) await office.answers([{ state: "sent" }], series);
  await office.answers([{ state: "cancelled" }], cancelled);
  expect(office.sink.messages).toHaveLength(3);
  await retest();
  expect(office.sink.messages).toHaveLength(4);
});
