import Libsql from "libsql";
import { expect, it } from "vitest";
import { createStore, storePath } from "../../src/store/open.js";
import { addRun } from "../../src/store/runs/runs.js";
import { approveSubmission } from "../../src/store/sending/approval.js";
import { INTAKE_TABLES } from "../../src/store/tables/intake.js";
import { MAIL_POLICY_TABLES } from "../../src/store/tables/mail-policy.js";
import { REVIEW_TABLES } from "../../src/store/tables/review.js";
import { RUN_TABLES } from "../../src/store/tables/runs.js";
import { aSeries } from "../support/mailed-series.js";
import { postOffice } from "../support/post-office.js";
import { scratchFolder } from "../support/scratch.js";

const { id } = aSeries();

/** A pending mail in a store of schema version 1, where it has no footer. `script` changes that store. */
async function leftByVersion1(script = "") {
  const office = await postOffice();
  await office.leavePending();
  const state = scratchFolder();
  const old = new Libsql(storePath(state));
  old.exec(
    [RUN_TABLES, INTAKE_TABLES, MAIL_POLICY_TABLES, REVIEW_TABLES, "PRAGMA user_version = 1"].join("\n"),
  );
  old.prepare("ATTACH ? AS new").run([storePath(office.state)]);
  for (const table of ["submissions", "submission_documents", "runs", "reports", "outbox", "mail_ledger"]) {
    const columns = old
      .prepare(`PRAGMA main.table_info(${table})`)
      .all()
      .map(({ name }) => name);
    old.exec(`INSERT INTO main.${table} SELECT ${columns} FROM new.${table}`);
  }
  old.exec("DETACH new; UPDATE outbox SET payload = substr(payload, 1, instr(payload, x'0d0a2d2d20') - 1)");
  old.exec(script);
  office.database = createStore(state);
  return office;
}

it("sends a mail that version 1 left pending, with a footer", async () => {
  const office = await leftByVersion1();
  await office.start();
  await office.answers([{ state: "sent" }]);
  expect(office.sink.messages).toMatchObject([
    { text: expect.stringMatching(/\n\n-- \nTo stop mail.*\n.*\n$/) },
  ]);
});

it("checks the mode and staleness of such a mail", async () => {
  const [shadowed, retested] = [await leftByVersion1(), await leftByVersion1()];
  addRun(retested.database, id, { retest: 1 }, Date.now());

  await shadowed.start({ mode: "shadow" });
  await retested.start();

  await shadowed.answers([{ state: "recorded" }]);
  await retested.answers([{ state: "cancelled", reason: "a retest was asked for" }]);
  expect([...shadowed.sink.messages, ...retested.sink.messages]).toEqual([]);
});

it("asks for no second approval of a mail that was approved under version 1", async () => {
  const office = await leftByVersion1("UPDATE mail_ledger SET released_at = NULL");
  await office.start({ approval: "all" });
  await office.answers([{ state: "sent" }]);
});

it.each([
  [1, 1],
  [5, 0],
])("after %i lost connections under version 1, repeats the mail %i times", async (attempts, repeats) => {
  const office = await leftByVersion1(
    `UPDATE outbox SET attempts = ${attempts}, last_error = 'SMTP server smtp.example.org:25: Connection closed unexpectedly'`,
  );
  office.sink.withholdAnswer("hang up", 9);
  await office.start();
  await office.answers([{ state: "failed" }]);
  expect([office.sink.messages.length, approveSubmission(office.database, id)]).toEqual([repeats, 0]);
});
