import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { startSmtpSink } from "../../../demo/smtp-sink.js";
import { composeMail } from "../../../src/reporters/mail/compose.js";
import { mailReporter } from "../../../src/reporters/mail/reporter.js";
import { Database } from "../../../src/store/database.js";
import { Backlog } from "../../../src/store/sending/backlog.js";
import { AUTHOR, aConfig, aMessage, LIST, silentLog } from "../../support/mailed-series.js";
import { scratchFolder } from "../../support/scratch.js";

const folder = scratchFolder();
const [key, cert, passwordFile] = ["key.pem", "cert.pem", "password"].map((name) => join(folder, name));
const request =
  "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=sink -addext subjectAltName=IP:127.0.0.1";
execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", cert], { stdio: "ignore" });
writeFileSync(passwordFile, "sesame\r\n");
const tls = { key: readFileSync(key), cert: readFileSync(cert) };
const credentials = { user: "bot", password: { file: passwordFile } };

const payload = composeMail({
  from: { name: "testedby", email: "testedby@ci.example.org" },
  to: AUTHOR,
  cc: [LIST],
  messageId: "a@ci.example.org",
  parent: aMessage(),
  subject: "Re: sort",
  body: "FAIL\n.\n./tools/testing/kunit/kunit.py run # Åsa\n",
});

async function setUp(sinkOptions = {}, smtp = {}) {
  const sink = await startSmtpSink(sinkOptions);
  onTestFinished(() => sink.close());
  const database = new Database(":memory:");
  const reporter = mailReporter(
    aConfig({}, { smtp: { host: "127.0.0.1", port: sink.port, tls: "none", ...smtp } }),
  );
  const context = { database, log: silentLog, backlog: new Backlog(), assertStillDue() {} };
  return { sink, reporter, deliver: (more = {}) => reporter.deliver(payload, { ...context, ...more }) };
}

const retried = (message = /./) => ({ message: expect.stringMatching(message), retry: { permanent: false } });

it.each(["starttls", "implicit"])("logs in over %s and delivers the stored bytes unchanged", async (mode) => {
  const sinkOptions = {
    tls: { ...tls, implicit: mode === "implicit" },
    login: { user: "bot", password: "sesame" },
  };
  const { sink, reporter, deliver } = await setUp(sinkOptions, { tls: mode, ca: cert, ...credentials });

  expect(await reporter.probe()).toMatch(/accepts the login of bot/);
  await deliver();

  expect(sink.messages).toMatchObject([
    { from: "testedby@ci.example.org", to: [AUTHOR.email, LIST], raw: payload },
  ]);
});

it("asks for another try after a 4xx, and for none after a 5xx", async () => {
  const { sink, deliver } = await setUp();
  sink.refuseNext(451);
  await expect(deliver()).rejects.toMatchObject(retried(/451/));
  sink.refuseNext(554);
  await expect(deliver()).rejects.toMatchObject({ retry: { permanent: true } });
  await deliver();
  expect(sink.messages).toHaveLength(1);
});

it("tries again for a recipient who is deferred, but not for one who does not exist", async () => {
  await expect((await setUp({ refuse: { [LIST]: 450 } })).deliver()).rejects.toMatchObject(retried(/450/));
  await expect(
    (await setUp({ refuse: { [AUTHOR.email]: 450, [LIST]: 550 } })).deliver(),
  ).rejects.toMatchObject(retried());
  const { sink, deliver } = await setUp({ refuse: { [AUTHOR.email]: 550 } });
  await deliver();
  expect(sink.messages).toMatchObject([{ to: [LIST] }]);
});

it.each([
  [
    "a wrong password",
    { login: { user: "bot", password: "other" } },
    credentials,
    /check smtp.user and smtp.password/,
  ],
  ["a missing login", { login: { user: "bot", password: "other" } }, {}, /check smtp.user and smtp.password/],
  ["a server without STARTTLS", {}, { tls: "starttls" }, /STARTTLS/],
  ["an unknown certificate", { tls }, { tls: "starttls" }, /certificate/],
])("keeps the mail and names the cause on %s", async (_, sinkOptions, smtp, cause) => {
  const { sink, deliver } = await setUp(sinkOptions, smtp);
  await expect(deliver()).rejects.toMatchObject(retried(cause));
  expect(sink.messages).toEqual([]);
});

it("sends the author one copy, however often another recipient is deferred", async () => {
  const refuse = { [LIST]: 450 };
  const { sink, deliver } = await setUp({ refuse });
  for (let tries = 0; tries < 3; tries++) await expect(deliver()).rejects.toMatchObject(retried(/450/));
  delete refuse[LIST];

  await deliver();
  await deliver();

  expect(sink.messages.map(({ to }) => to)).toEqual([[AUTHOR.email], [LIST]]);
});

it("hands over none of the text when the mail is stopped while the bot connects", async () => {
  const { sink, deliver } = await setUp();
  const assertStillDue = () => {
    throw new Error("stopped");
  };
  for (let tries = 0; tries < 3; tries++)
    await expect(deliver({ assertStillDue })).rejects.toThrow("stopped");

  await deliver();

  expect(sink.messages).toMatchObject([{ raw: payload }]);
});

it("repeats once a mail whose answer it gave up waiting for", async () => {
  const { sink, deliver } = await setUp();
  sink.withholdAnswer("stall", 9);
  const giveUp = (count: number) => {
    const timeout = new AbortController();
    sink.waitFor(count).then(() => timeout.abort(new Error("too slow")));
    return deliver({ signal: timeout.signal });
  };

  await expect(giveUp(1)).rejects.toMatchObject(retried(/too slow/));
  await expect(giveUp(2)).rejects.toThrow(/may have arrived/);
  await expect(deliver()).rejects.toThrow(/may have arrived/);

  expect(sink.messages).toHaveLength(2);
});
