import { once } from "node:events";
import { chmodSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, it, onTestFinished } from "vitest";
import { LIMITS } from "../../src/mail/limits.js";
import { refusedMessages } from "../../src/store/intake/intake.js";
import { testDovecot } from "../support/dovecot.js";
import { eventually, Following } from "../support/mail-sources.js";
import { letter, mailing, mboxOf, NOON, patchLetter } from "../support/mailings.js";
import { scratchFolder } from "../support/scratch.js";

const DAY = 86_400_000;
const now = () => Math.floor((Date.now() - NOON) / 1000);
const lone = (id: string, at = now(), headers = []) =>
  patchLetter({ id, subject: `[PATCH] ${id}`, at, headers });
const follow = (imap: object, list = {}) => new Following({ lists: [{ name: "kunit", imap, ...list }] });

function secret(value: string) {
  const file = join(scratchFolder(), "secret");
  writeFileSync(file, value);
  return { file };
}

it("hears of a series by IDLE over TLS, leaves history alone and hands over a reply", async () => {
  const dovecot = await testDovecot();
  await dovecot.deliver(lone("history"));
  const bot = await follow({ ...dovecot.settings, interval: "1h" })
    .start()
    .ready();

  await dovecot.deliver(mboxOf(mailing("fresh")));
  await dovecot.deliver(letter({ id: "answer", subject: "Re: fresh", under: ["fresh-0"], body: "Again.\n" }));

  await eventually(() => expect(bot.replies).toHaveLength(1));
  expect(bot.titles).toEqual(["fresh"]);
  expect(bot.submitted[0].origin.lists).toEqual(["kunit"]);
  expect(Buffer.from(bot.submitted[0].content.patches[0].diffBase64, "base64").includes("\r")).toBe(false);
  expect(bot.replies[0]).toMatchObject({ text: "Again." });
});

it("takes history from `since` on, also when that is set after the first start", async () => {
  const dovecot = await testDovecot();
  await dovecot.deliver(lone("ancient"), { arrivedAt: new Date(Date.now() - 30 * DAY) });
  await dovecot.deliver(lone("recent"), { arrivedAt: new Date(Date.now() - 2 * DAY) });
  const bot = await follow(dovecot.settings).start().ready();
  await bot.stop();

  bot.start({ lists: [{ name: "kunit", imap: dovecot.settings, since: "7d" }] });

  await eventually(() => expect(bot.titles).toEqual(["recent"]));
});

it("finishes a series across a restart of the bot and of the server", async () => {
  const dovecot = await testDovecot();
  const [cover, first, second] = mailing("split");
  const bot = await follow(dovecot.settings).start().ready();
  await dovecot.deliver(mboxOf([cover, first, lone("before")]));
  await eventually(() => expect(bot.titles).toEqual(["before"]));
  await bot.stop();
  await bot.start().ready();

  await dovecot.pause();
  await eventually(() => expect(bot.health.get("imap:kunit")).toEqual(expect.any(String)));
  await dovecot.deliver(second);
  await dovecot.start();

  await eventually(() => expect(bot.titles).toEqual(["before", "split"]));
});

it("neither repeats nor misses a series when UIDVALIDITY changes", async () => {
  const dovecot = await testDovecot();
  await dovecot.deliver(lone("history"), { arrivedAt: new Date(Date.now() - DAY) });
  const bot = await follow(dovecot.settings).start().ready();
  await dovecot.deliver(lone("seen"), { arrivedAt: new Date(Date.now() + 2000) });
  await eventually(() => expect(bot.titles).toEqual(["seen"]));
  await bot.stop();
  await dovecot.pause();

  const maildir = dovecot.maildir();
  for (const name of readdirSync(maildir).filter((one) => one.startsWith("dovecot")))
    rmSync(join(maildir, name));
  writeFileSync(join(maildir, "dovecot-uidlist"), "3 V7 N1\n");
  chmodSync(join(maildir, "dovecot-uidlist"), 0o666);
  // As in a mailbox that was copied: old mail with a new time of arrival.
  await dovecot.deliver(lone("copied", now() - 90 * 86_400), { arrivedAt: new Date(Date.now() + 2000) });
  await dovecot.deliver(lone("meanwhile"), { arrivedAt: new Date(Date.now() + 2000) });
  await dovecot.start();
  bot.start();

  await eventually(() => expect(bot.titles).toContain("meanwhile"));
  expect(bot.titles).toEqual(["seen", "meanwhile"]);
});

it("names a wrong password, and loses no mail that comes before it is fixed", async () => {
  const dovecot = await testDovecot();
  const password = secret("wrong");
  const bot = follow({ ...dovecot.settings, password }).start();
  await eventually(() => expect(bot.health.get("imap:kunit")).toMatch(/refused the password of bot/));

  await dovecot.deliver(lone("waiting"), { arrivedAt: new Date(Date.now() + 2000) });
  writeFileSync(password.file, dovecot.password);

  await eventually(() => expect(bot.titles).toEqual(["waiting"]));
});

it("records a message that is too large or no mail, and goes on to the next", async () => {
  const dovecot = await testDovecot();
  await dovecot.deliver(
    letter({ id: "big", subject: "Huge", body: `${"x".repeat(1023)}\n`.repeat(LIMITS.messageBytes / 1024) }),
  );
  await dovecot.deliver(Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 1, 2]));
  await dovecot.deliver(lone("behind"));

  const bot = follow(dovecot.settings, { since: "all" }).start();

  await eventually(() => expect(bot.titles).toEqual(["behind"]));
  expect(refusedMessages(bot.database).toSorted((a, b) => a.place.localeCompare(b.place))).toMatchObject([
    { place: "INBOX, UID 1", subject: "Huge", reason: "it is larger than the limit of 25 MB" },
    { place: "INBOX, UID 2", reason: "it has no From, Subject or Message-ID header" },
  ]);
});

it("passes over a message that the server cannot read", async () => {
  const dovecot = await testDovecot();
  await dovecot.deliver(mboxOf([lone("before"), lone("unreadable"), lone("behind")]));
  // A first reader makes Dovecot note the sizes, so that it can still list the message.
  const first = follow(dovecot.settings, { since: "all" }).start();
  await eventually(() => expect(first.titles).toHaveLength(3));
  await first.stop();
  const folder = join(dovecot.maildir(), "new");
  chmodSync(join(folder, readdirSync(folder).sort()[1]), 0);

  const bot = follow(dovecot.settings, { since: "all" }).start();

  await eventually(() => expect(bot.titles).toEqual(["before", "behind"]));
  expect(refusedMessages(bot.database)).toMatchObject([{ place: "INBOX, UID 2" }]);
});

it("gives each list its own mail from a mailbox that they share", async () => {
  const dovecot = await testDovecot();
  await dovecot.deliver(lone("for-b", now(), ["List-Id: B <b.example.org>"]));
  await dovecot.deliver(lone("for-a", now(), ["List-Id: <a.example.org>"]));
  const list = (name: string) => ({
    name,
    address: `${name}@example.org`,
    imap: dovecot.settings,
    since: "all",
  });

  const bot = new Following({ lists: [list("a"), list("b")] }).start();

  await eventually(() => expect(bot.titles).toHaveLength(2));
  expect(bot.submitted.map(({ title, origin }) => `${title} ${origin.lists}`).sort()).toEqual([
    "for-a a",
    "for-b b",
  ]);
});

it("logs in by STARTTLS or an OAuth2 token, and says what is wrong otherwise", async () => {
  const dovecot = await testDovecot();
  const provider = createServer(async (request, response) => {
    const good = new URLSearchParams(await text(request)).get("refresh_token") === "lasting";
    response
      .writeHead(good ? 200 : 400)
      .end(JSON.stringify(good ? { access_token: dovecot.password } : { error: "invalid_grant" }));
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void provider.close());
  await once(provider, "listening");
  const oauth2 = { tokenUrl: `http://127.0.0.1:${provider.address().port}/token`, clientId: "bot" };
  const probe = (change: object) => follow({ ...dovecot.settings, ...change }).sources[0].probe();
  const password = undefined;

  expect(await probe({ tls: "starttls", port: dovecot.port })).toBe("INBOX on 127.0.0.1 holds 0 messages");
  expect(await probe({ password, accessToken: secret(dovecot.password) })).toMatch(/holds 0/);
  expect(await probe({ password, oauth2: { ...oauth2, refreshToken: secret("lasting") } })).toMatch(
    /holds 0/,
  );
  await expect(probe({ password, oauth2: { ...oauth2, refreshToken: secret("stale") } })).rejects.toThrow(
    /invalid_grant/,
  );
  await expect(probe({ password, accessToken: secret("stale") })).rejects.toThrow(/refused the token/);
  await expect(probe({ ca: undefined })).rejects.toThrow(/imap\.ca/);
  await expect(probe({ port: dovecot.port })).rejects.toThrow(/try tls: starttls/);
  await expect(probe({ mailbox: "lists" })).rejects.toThrow(
    "there is no mailbox lists; the server has INBOX",
  );
});
