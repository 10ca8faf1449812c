import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { untestedSeries } from "../../src/store/intake/intake.js";
import { eventually, Following } from "../support/mail-sources.js";
import { mailing, NOON, patchLetter } from "../support/mailings.js";
import { PublicInbox } from "../support/public-inbox.js";
import { scratchFolder } from "../support/scratch.js";

const DAY = 86_400;
const now = () => Math.floor((Date.now() - NOON) / 1000);
/** Its arrival time is its Date, which has whole seconds. */
const lone = (id: string, at = now() + 1) => patchLetter({ id, subject: `[PATCH] ${id}`, at });
const follow = (list: object, rest = {}) => new Following({ lists: [{ name: "list", ...list }], ...rest });

it("follows a mirror over HTTP past a restart and into a new epoch, and leaves history alone", async () => {
  const inbox = new PublicInbox().add([lone("history", now() - 30 * DAY), lone("yesterday", now() - DAY)]);
  const bot = await follow({ publicInbox: { url: await inbox.serveHttp(), interval: "1s" } })
    .start()
    .ready();
  const [cover, first, second] = mailing("fresh", { at: now() + 1 });

  inbox.add([cover, first]);
  await eventually(() => expect(untestedSeries(bot.database)).toHaveLength(1));
  await bot.stop();
  inbox.add([second]).add([lone("later")], { newEpoch: true });
  bot.start();

  await eventually(() => expect(bot.titles).toEqual(["fresh", "later"]));
  expect(existsSync(join(inbox.path, "git/1.git"))).toBe(true);
  await eventually(() => expect(existsSync(join(bot.folder, "inboxes/list/0.git"))).toBe(false));
  expect(await bot.sources[0].probe()).toMatch(/has 2 epochs$/);
});

it("reads a mirror on this host from `since` on, across epochs, and survives a purge", async () => {
  const purged = lone("purged", now() - 2 * DAY);
  const inbox = new PublicInbox()
    .add([lone("old", now() - 30 * DAY), lone("recent", now() - 3 * DAY)])
    .add([purged], { newEpoch: true })
    .add([lone("kept", now() - DAY)]);
  const bot = await follow({ publicInbox: { path: inbox.path, interval: "1s" }, since: "7d" })
    .start()
    .ready();
  await eventually(() => expect(bot.titles).toEqual(["recent", "purged", "kept"]));

  await bot.stop();
  inbox.purge(purged);
  inbox.add([lone("after")]);
  bot.start();

  await eventually(() => expect(bot.titles).toEqual(["recent", "purged", "kept", "after"]));
});

it("says that a folder is no inbox", async () => {
  const [source] = follow({ publicInbox: { path: scratchFolder() } }).sources;

  await expect(source.probe()).rejects.toThrow("it has no git/0.git");
});

it("follows public-inbox-imapd without an account", async () => {
  const inbox = new PublicInbox().add([lone("old", now() - 30 * DAY), lone("recent", now() - DAY)]);
  const bot = await follow({ imap: { ...(await inbox.serveImap()), interval: "1s" }, since: "7d" })
    .start()
    .ready();

  inbox.add(mailing("fresh", { at: now() + 1 }));

  await eventually(() => expect(bot.titles).toEqual(["recent", "fresh"]));
  expect(Buffer.from(bot.submitted[1].content.patches[0].diffBase64, "base64").includes("\r")).toBe(false);
});

it("asks the archive for the parts that went only to another list", async () => {
  const whole = mailing("split", { total: 3, at: now() - 60, cover: "base-commit: 1234567abc\n" });
  const unknown = mailing("unknown", { at: now() - 30 });
  const archive = await new PublicInbox().add(whole).serveHttp();
  const list = new PublicInbox().add([whole[2], unknown[1]]);

  const bot = follow(
    { publicInbox: { path: list.path }, since: "all" },
    { intake: { archive, settle: "1s", expireAfter: "2s" } },
  ).start();

  await eventually(() => expect(bot.titles).toEqual(["split"]));
  expect(bot.submitted[0].content.patches).toHaveLength(3);
  expect(bot.submitted[0].content.hints.baseCommit).toBe("1234567abc");
  await eventually(() =>
    expect(untestedSeries(bot.database)).toMatchObject([
      { state: "expired", reason: "it lacks part 2 of 2" },
    ]),
  );
  expect(await bot.sources.at(-1).probe()).toBe(`${archive} answers`);
});
