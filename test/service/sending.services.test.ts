import { describe, expect, it } from "vitest";
import { startSmtpSink } from "../../demo/smtp-sink.js";
import { cancelSubmission, requestRetest } from "../../src/store/runs/requests.js";
import { addSubmission } from "../../src/store/runs/submissions.js";
import { approveSubmission } from "../../src/store/sending/approval.js";
import { OptOuts } from "../../src/store/sending/opt-outs.js";
import { answersOf } from "../../src/store/views/series-history.js";
import { AUTHOR, aSeries, LIST } from "../support/mailed-series.js";
import { oweMail, postOffice } from "../support/post-office.js";
import { header } from "../support/site.js";
import { until } from "./fixtures.js";

const { id, lineage } = aSeries();
const READER = "reader@example.org";

describe("a mail that may have been delivered", () => {
  it("is repeated once, and not again for a restart or an approval", async () => {
    const office = await postOffice();
    office.sink.withholdAnswer("hang up", 9);
    oweMail(office.database);
    await office.start();
    await office.sink.waitFor(1);

    await office.start();
    await office.answers([{ state: "failed", reason: expect.stringMatching(/may have arrived/) }]);

    expect(approveSubmission(office.database, id)).toBe(0);
    expect(office.sink.messages).toHaveLength(2);
    expect(office.sink.messages[1].raw).toEqual(office.sink.messages[0].raw);
  });

  it("keeps its one repeat through refused connections and 4xx answers", async () => {
    const office = await postOffice();
    const gone = await startSmtpSink();
    await gone.close();
    oweMail(office.database);
    await office.start({}, { smtp: { host: "127.0.0.1", port: gone.port, tls: "none" } });
    await until(() => {
      office.database.run("UPDATE outbox SET due_at = 0");
      expect(office.database.get("SELECT attempts FROM outbox").attempts).toBeGreaterThan(3);
    });
    for (const status of [451, 421, 452]) office.sink.refuseNext(status);
    office.sink.withholdAnswer("hang up");

    await office.start();

    await office.answers([{ state: "sent" }]);
    expect(office.sink.messages).toHaveLength(2);
  });
});

describe("a mail that waited", () => {
  const newer = () => aSeries({ name: "sort-v2", lineage: "sort", version: 2 });
  /** With the same patches, so that the first version's run stands. */
  const unchanged = () => ({ ...newer(), content: aSeries().content });

  it.each([
    ["its list is in shadow mode", { mode: "shadow" }, { smtp: undefined }, "list is in shadow mode"],
    ["its list is gone", {}, { lists: [] }, "the series came from no configured list"],
    ["its list wants no such verdict", { verdicts: ["pass"] }, {}, expect.stringMatching(/does not ask/)],
  ])("is only recorded once %s", async (_, list, settings, reason) => {
    const office = await postOffice();
    await office.leavePending();
    await office.start(list, settings);
    await office.answers([{ state: "recorded", reason }]);
    expect(office.sink.messages).toEqual([]);
  });

  it.each([
    ["its author opts out", (store) => new OptOuts(store).add(AUTHOR.email, ""), "recorded", /opted out/],
    ["its series is stopped", (store) => new OptOuts(store).add(lineage, ""), "recorded", /was stopped/],
    ["a cancel", (store) => cancelSubmission(store, id), "cancelled", /cancelled/],
    ["a retest", (store) => requestRetest(store, id, { requestedBy: "" }), "cancelled", /retest/],
    ["a newer version", (store) => addSubmission(store, newer()), "cancelled", /newer version/],
    [
      "an unchanged newer version",
      (store) => addSubmission(store, unchanged()),
      "cancelled",
      /newer version/,
    ],
  ])("stays unsent after %s", async (_, change, state, reason) => {
    const office = await postOffice();
    await office.leavePending();
    change(office.database);
    await office.start();
    await office.answers([{ state, reason: expect.stringMatching(reason) }]);
    expect(office.sink.messages).toEqual([]);
  });

  it("is not silenced by a higher version that does not supersede it", async () => {
    const office = await postOffice();
    await office.leavePending();
    addSubmission(office.database, unchanged(), Date.now(), { supersedes: [], supersededBy: null });
    await office.start();
    await office.answers([{ state: "sent" }]);
  });

  it("is not corrected by a retest's pass, since nobody got it", async () => {
    const office = await postOffice();
    await office.leavePending();
    requestRetest(office.database, id, { requestedBy: "operator" });
    oweMail(office.database, aSeries(), { verdict: "pass" });
    await office.start();
    await office.answers([{ state: "recorded" }, { state: "cancelled" }]);
    expect(office.sink.messages).toEqual([]);
  });

  it.each([
    ["list", { mode: "author" }, null, []],
    ["list", { cc: [] }, null, [LIST]],
    ["list", {}, READER, [LIST]],
    ["author", {}, null, []],
  ])("from %s mode goes to no more people after %j and the stop of %s", async (mode, list, stopped, cc) => {
    const office = await postOffice();
    await office.leavePending({ mode, cc: [READER] }, aSeries({ message: { recipients: [LIST, READER] } }));
    if (stopped) new OptOuts(office.database).add(stopped, stopped);

    await office.start({ cc: [READER], ...list });

    await office.answers([{ state: "sent" }]);
    const [mail] = office.sink.messages;
    expect([mail.to, header(mail, "Cc")]).toEqual([[AUTHOR.email, ...cc], cc[0]]);
    expect(answersOf(office.database, id)[0].payload).toEqual(mail.raw);
  });

  it("is held once its list asks for approval, and then sent as it was shown", async () => {
    const office = await postOffice();
    await office.leavePending();
    await office.start({ approval: "all" });
    await office.answers([{ state: "held" }]);
    const [{ payload }] = answersOf(office.database, id);

    approveSubmission(office.database, id);

    await office.answers([{ state: "sent" }]);
    expect(office.sink.messages).toMatchObject([{ raw: payload }]);
  });

  it("is not sent for an approval once its list is in shadow mode", async () => {
    const office = await postOffice();
    oweMail(office.database);
    await office.start({ approval: "all" });
    await office.answers([{ state: "held" }]);
    await office.start({ mode: "shadow" });

    approveSubmission(office.database, id);

    await office.answers([{ state: "recorded" }]);
    expect(office.sink.messages).toEqual([]);
  });
});
