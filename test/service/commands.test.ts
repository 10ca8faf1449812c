import { generateKeyPairSync } from "node:crypto";
import { dkimSign } from "mailauth/lib/dkim/sign.js";
import { expect, it } from "vitest";
import { commandHandler } from "../../src/service/commands/commands.js";
import { Database } from "../../src/store/database.js";
import { CommandLog } from "../../src/store/sending/command-log.js";
import { MailLedger } from "../../src/store/sending/ledger.js";
import { OptOuts } from "../../src/store/sending/opt-outs.js";
import { attemptsOf } from "../../src/store/views/series-history.js";
import { storeSeries } from "../support/filled-store.js";
import { AUTHOR, aConfig, aMessage, aSeries, silentLog } from "../support/mailed-series.js";

const MAINTAINER = "keeper@example.org";
const { privateKey, publicKey } = generateKeyPairSync("ed25519");
const RECORD = `v=DKIM1; k=ed25519; p=${publicKey.export({ type: "spki", format: "der" }).subarray(-32).toString("base64")}`;
const DECIDED = { report: { verdict: "fail" } };
let serial = 0;

async function aReply(
  text: string,
  { from = AUTHOR.email, signer = "example.org", sign = {}, ...fields } = {},
) {
  const message = aMessage({
    messageId: `reply-${++serial}@example.org`,
    from: { name: "", email: from },
    references: ["sort-0@example.org", "sort-2@example.org"],
    ...fields,
  });
  const date = new Date(serial * 1000).toUTCString();
  const unsigned = `From: ${from}\r\nDate: ${date}\r\nSubject: ${message.subject}\r\n\r\n${text}\r\n`;
  const key = {
    signingDomain: signer,
    selector: "test",
    privateKey: privateKey.export({ type: "pkcs8", format: "pem" }),
  };
  const { signatures = "" } = signer
    ? await dkimSign(unsigned, { ...sign, signatureData: [{ ...key, ...sign }] })
    : {};
  return { message, text, raw: Buffer.from(signatures + unsigned) };
}

function setUp(settings = {}) {
  const database = new Database(":memory:");
  const series = aSeries();
  storeSeries(database, series, DECIDED);
  const dns = { down: false };
  const resolver = async () => {
    if (dns.down) throw Object.assign(new Error("no answer"), { code: "ETIMEOUT" });
    return [[RECORD]];
  };
  const config = aConfig({ maintainers: [MAINTAINER] }, settings);
  return {
    database,
    series,
    dns,
    handle: commandHandler({ config, database, log: silentLog, resolver }),
    retests: (id = series.id) => attemptsOf(database, id).slice(0, -1),
    refusal: () => new CommandLog(database).about(series.id, 1)[0]?.refusal,
    finish: () => storeSeries(database, series, DECIDED),
    optOuts: new OptOuts(database),
  };
}

it.each([AUTHOR.email, MAINTAINER])("retests for %s, and remembers whom to answer", async (from) => {
  const { handle, retests, database, series } = setUp();

  await handle(await aReply("#testedby retest", { from }));

  expect(retests()).toMatchObject([{ retest: 1, requestedBy: from, requestedBase: null, state: "waiting" }]);
  expect(new CommandLog(database).requestFor(series.id, 1).sender).toBe(from);
});

it("accepts a signature that leaves out the subject", async () => {
  const { handle, retests } = setUp();
  await handle(await aReply("#testedby retest", { sign: { headerList: "from:date" } }));
  expect(retests()).toHaveLength(1);
});

it("makes one run of a base and a retest in one mail", async () => {
  const { handle, retests } = setUp();
  await handle(await aReply("#testedby retest\r\n#testedby base next"));
  expect(retests()).toMatchObject([{ requestedBase: "next" }]);
});

it("finds the series from a reply that names only the bot's own mail", async () => {
  const { handle, retests, database, series } = setUp();
  new MailLedger(database).add({
    messageId: "ours@example.org",
    submissionId: series.id,
    outboxKey: "",
    thread: "",
    recipient: "",
  });
  await handle(await aReply("#testedby retest", { references: ["ours@example.org"] }));
  expect(retests()).toHaveLength(1);
});

it.each([
  ["a bystander", { from: "bystander@example.org" }, /only the author or a maintainer/],
  ["an unsigned mail", { signer: "" }, /no valid DKIM/],
  ["another domain's signature", { signer: "example.net" }, /no valid DKIM/],
  ["a signature that leaves out the date", { sign: { headerList: "from:subject" } }, /no valid DKIM/],
  ["a signature over the start of the body", { sign: { maxBodyLength: 4 } }, /no valid DKIM/],
  [
    "an untrusted server's word",
    { signer: "", headers: { "authentication-results": ["mx.example.org; dkim=pass header.d=example.org"] } },
    /no valid DKIM/,
  ],
])("refuses %s, and says why", async (_, options, reason) => {
  const { handle, retests, refusal } = setUp();
  await handle(await aReply("Hi\r\n#testedby retest", options));
  expect(retests()).toEqual([]);
  expect(refusal()).toMatch(reason);
});

it("refuses a signed mail whose text or sender was changed on the way", async () => {
  const { handle, retests, refusal } = setUp();
  const thanks = await aReply("Thanks");
  await handle({
    ...thanks,
    text: "#testedby retest",
    raw: Buffer.concat([thanks.raw, Buffer.from("#testedby retest\r\n")]),
  });
  expect(refusal()).toMatch(/no valid DKIM/);

  const { raw, text } = await aReply("#testedby retest", { from: "bystander@example.org" });
  await handle({
    message: thanks.message,
    text,
    raw: Buffer.concat([Buffer.from(`From: ${AUTHOR.email}\r\n`), raw]),
  });
  expect(refusal()).toMatch(/more than one sender/);
  expect(retests()).toEqual([]);
});

it.each([
  ["dkim=pass header.d=example.org", 1],
  ["dmarc=pass header.from=example.org", 1],
  ["dkim=pass header.d=example.net", 0],
  ["spf=pass smtp.mailfrom=example.org", 0],
])("weighs a trusted server's %s", async (result, runs) => {
  const { handle, retests } = setUp({ manners: { trustedAuthenticators: ["mx.example.org"] } });
  const headers = { "authentication-results": [`mx.example.org; ${result}`] };
  await handle(await aReply("#testedby retest", { signer: "", headers }));
  expect(retests()).toHaveLength(runs);
});

it("acts once on a mail that is delivered again, under a new id or in another thread", async () => {
  const { handle, retests, finish, database } = setUp();
  const other = storeSeries(database, aSeries({ name: "other" }), DECIDED);
  const reply = await aReply("#testedby retest");
  await Promise.all([handle(reply), handle(reply)]);
  finish();

  await handle(reply);
  await handle({ ...reply, message: { ...reply.message, messageId: "replay@example.org" } });
  await handle({ ...reply, message: { ...reply.message, references: ["other-0@example.org"] } });

  expect(retests()).toHaveLength(1);
  expect(retests(other.id)).toEqual([]);
});

it("accepts the real mail after a forgery took its Message-ID", async () => {
  const { handle, retests } = setUp();
  await handle(await aReply("#testedby retest", { messageId: "same@example.org", signer: "" }));
  await handle(await aReply("#testedby retest", { messageId: "same@example.org" }));
  expect(retests()).toHaveLength(1);
});

it("refuses a retest while one runs, past the day's limit, and of an old version", async () => {
  const { handle, retests, refusal, finish, database } = setUp({ commands: { maxRetests: 1 } });
  const ask = async () => handle(await aReply("#testedby retest")).then(refusal);

  expect(await ask()).toBeNull();
  expect(await ask()).toMatch(/already being tested/);
  finish();
  expect(await ask()).toMatch(/limit of 1 retest/);
  storeSeries(database, aSeries({ name: "sort-v2", lineage: "sort", version: 2 }));
  expect(await ask()).toMatch(/newer version/);
  expect(retests()).toHaveLength(1);
});

it("opts an author out and in, and lets a maintainer silence only the series", async () => {
  const { handle, optOuts, series } = setUp();
  const stop = await aReply("#testedby stop");
  await handle(stop);
  await handle(await aReply("#testedby start", { from: MAINTAINER }));
  expect([optOuts.has(AUTHOR.email), optOuts.has(series.lineage)]).toEqual([true, false]);

  await handle(await aReply("#testedby start"));
  await handle(stop);
  await handle(await aReply("#testedby stop", { from: MAINTAINER }));
  expect([optOuts.has(AUTHOR.email), optOuts.has(series.lineage)]).toEqual([false, true]);
});

it("lets somebody who was in Cc of a reply stop their own mail, and do nothing else", async () => {
  const { handle, optOuts, database, series, retests } = setUp();
  const reader = "reader@example.org";
  const ledger = new MailLedger(database);
  ledger.add({ messageId: "ours", submissionId: series.id, outboxKey: "", thread: "", recipient: "" });
  ledger.noteAnswer("ours", [reader]);

  await handle(await aReply("#testedby stop\r\n#testedby retest", { from: reader }));

  expect([reader, AUTHOR.email, series.lineage].filter((target) => optOuts.has(target))).toEqual([reader]);
  expect(retests()).toEqual([]);
});

it("ignores an automatic reply that repeats a command", async () => {
  const { handle, retests } = setUp();
  await handle(await aReply("#testedby retest", { headers: { "auto-submitted": ["auto-replied"] } }));
  expect(retests()).toEqual([]);
});

it("asks to be called again when DNS is down, and accepts the command then", async () => {
  const { handle, retests, dns, refusal } = setUp();
  const reply = await aReply("#testedby retest");
  dns.down = true;
  await expect(handle(reply)).rejects.toThrow(/could not be looked up/);

  dns.down = false;
  await handle(reply);
  expect(retests()).toHaveLength(1);
  expect(refusal()).toBeNull();
});
