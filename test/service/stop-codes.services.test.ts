import { expect, it } from "vitest";
import { plainText } from "../../src/mail/message.js";
import { CommandLog } from "../../src/store/sending/command-log.js";
import { OptOuts } from "../../src/store/sending/opt-outs.js";
import { StopCodes } from "../../src/store/sending/stop-codes.js";
import { dashboardOf, storeSeries } from "../support/filled-store.js";
import { AUTHOR, aSeries, LIST } from "../support/mailed-series.js";
import { letter } from "../support/mailings.js";
import { parseMail } from "../support/parse-mail.js";
import { oweMail, postOffice } from "../support/post-office.js";
import { header } from "../support/site.js";

const WEEK = 7 * 86_400_000;
let serial = 0;

async function setUp(list = {}, series = aSeries()) {
  const office = await postOffice();
  const { database, sink } = office;
  storeSeries(database, series, { report: { verdict: "pass" } });
  await office.start(list);
  const say = async (body: string, fields = {}) => {
    const mail = { id: `m${++serial}`, subject: "Re: sort", from: "contributor", under: ["sort-1"], body };
    const raw = Buffer.from(letter({ ...mail, ...fields }));
    await office.handle({ message: (await parseMail(raw)).posted, raw, text: await plainText(raw) });
  };
  return {
    office,
    say,
    /** Says stop, and returns the line that the bot's next mail asks for. */
    async ask() {
      const count = sink.messages.length + 1;
      await say("#testedby stop");
      return /^#testedby stop \w+$/m.exec((await sink.waitFor(count)).at(-1).text)[0];
    },
    isStopped: () => new OptOuts(database).has(AUTHOR.email),
    issued: () => database.all("SELECT 1 FROM stop_codes").length,
  };
}

it("opts out an author with no signature who answers a code that only they were sent", async () => {
  const { office, say, ask, isStopped } = await setUp();
  const line = await ask();
  const [mail] = office.sink.messages;
  expect([mail.to, header(mail, "Cc"), header(mail, "Reply-To")]).toEqual([[AUTHOR.email], undefined, LIST]);
  await say(`#testedby stop ${"0".repeat(24)}`);
  expect(isStopped()).toBe(false);
  const app = dashboardOf(office.database, office.config);
  for (const path of ["/queue", `/series/${aSeries().id}`, `/api/v1/series/${aSeries().id}`])
    expect((await app.inject(path)).body).not.toContain(line.slice(-24));

  await say(line, { from: "alias", under: [] });

  expect(isStopped()).toBe(true);
  expect(new CommandLog(office.database).about(aSeries().id, 1)).toMatchObject([
    { sender: AUTHOR.email, command: "stop", refusal: null },
  ]);
  const next = aSeries({ name: "next" });
  oweMail(office.database, next);
  await office.answers([{ state: "recorded", reason: `${AUTHOR.email} has opted out` }], next);
});

it("lets nobody start or stop the mail with a code that the list has published", async () => {
  const { office, say, ask, isStopped, issued } = await setUp();
  const line = await ask();
  await say(`> ${line}\n\n#testedby stop`);

  for (const text of [line.replace("stop", "start"), "#testedby start", "#testedby stop"]) await say(text);
  expect([isStopped(), issued()]).toEqual([true, 1]);

  new OptOuts(office.database).remove(AUTHOR.email, "operator");
  await say(line);
  expect(isStopped()).toBe(false);
});

it.each([
  ["a puzzled reply", (line) => `> ${line}\n\nI never asked for this.`, []],
  ["an automatic reply", (line) => line, ["Auto-Submitted: auto-replied"]],
])("spends a code that %s quotes, and mails another when asked", async (_, quoting, headers) => {
  const { say, ask, isStopped } = await setUp();
  const line = await ask();
  await say(quoting(line), { headers });
  await say(line, { from: "stranger" });
  expect(isStopped()).toBe(false);

  await say(await ask());

  expect(isStopped()).toBe(true);
});

it("mails one code for many forged stops, another only after a reply, and three a week at most", async () => {
  const { office, say, issued } = await setUp();
  const counts = [];
  for (const name of ["a", "b", "c", "d"]) {
    for (let forged = 0; forged < 10; forged++) await say("#testedby stop");
    counts.push(issued());
    oweMail(office.database, aSeries({ name }));
    await office.answers([{ state: "sent" }], aSeries({ name }));
  }
  expect(counts).toEqual([1, 2, 3, 3]);
});

it.each([
  ["on a list in shadow mode", { mode: "shadow" }, aSeries(), {}],
  ["about a series that bypassed the list", {}, aSeries({ message: { headers: { "list-id": [] } } }), {}],
  ["to somebody who did not post the series", {}, aSeries(), { from: "victim" }],
])("mails no code %s", async (_, list, series, fields) => {
  const { say, issued } = await setUp(list, series);
  await say("#testedby stop", fields);
  expect(issued()).toBe(0);
});

it("takes no code that is a week old, and keeps to a daily cap on all codes", async () => {
  const { database } = await postOffice();
  const codes = new StopCodes(database);
  for (const address of ["a@example.org", "b@example.org"])
    codes.issue({ address, submissionId: "", list: "list", requestId: address });
  const { code } = codes.nextDue(1);
  codes.markTried(code, Date.now() + WEEK);

  expect(codes.nextDue(1)).toBeUndefined();
  expect(new StopCodes(database, Date.now() + WEEK / 6).nextDue(1).address).toBe("b@example.org");
  expect(new StopCodes(database, Date.now() + WEEK).spend([code])).toEqual([]);
});
