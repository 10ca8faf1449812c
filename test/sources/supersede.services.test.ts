import { describe, expect, it } from "vitest";
import { assemble } from "../../src/mail/assemble.js";
import { currentSeries } from "../../src/mail/supersede.js";
import { successorOf } from "../../src/store/runs/submissions.js";
import { inEveryOrder, inState, LISTS, MARK, posting, watching } from "../support/list-mail.js";
import { mailing, NOON, shortId } from "../support/mailings.js";
import { parseMail } from "../support/parse-mail.js";

const YEAR = 365 * 86_400;
const REAL = posting("real", 1);
const sentAs = (from: string, raw: string) => raw.replace(/^From: .*/, `From: ${from}`);
const relayed = (id: string, version: number, user: string, replyTo = user) =>
  sentAs(
    `A via B4 Relay <devnull+${user}.example.org@kernel.org>`,
    posting(id, version, { at: version, headers: [MARK, `Reply-To: ${replyTo}@example.org`] }),
  );
const rewritten = (id: string, version: number, name: string, replyTo = name) =>
  sentAs(
    `${name} via list <list@example.org>`,
    posting(id, version, {
      at: version,
      headers: [MARK, "List-Post: <mailto:list@example.org>", `Reply-To: ${replyTo}@example.org`],
    }),
  );
const SPOOF = [MARK, "List-Post: <mailto:other@example.org>", "Reply-To: author@example.org"];

const STRANGERS = [
  ["a forged From that came past the list", REAL, posting("x", 9, { at: 9, headers: [] })],
  ["another list's List-Id", REAL, posting("x", 9, { at: 9, headers: ["List-Id: <other.example.org>"] })],
  ["a List-Post with a Reply-To", REAL, posting("x", 9, { at: 9, from: "other", headers: SPOOF })],
  ["a higher version that is older", REAL, posting("x", 2, { at: -2 })],
  ["another file's patch of that title", REAL, posting("x", 1, { at: 9 }).replaceAll("file.c", "other.c")],
  ["another user of b4's relay", REAL, relayed("x", 9, "other", "author")],
  ["another person behind the same From", rewritten("real", 1, "a", "list"), rewritten("x", 9, "b", "list")],
];
const REROLLS = [
  ["a higher version", REAL, posting("x", 2, { at: 9 })],
  ["a changed patch with no new number", REAL, posting("x", 1, { at: 9 }).replace("+x", "+better")],
  ["an answer to it from a slow clock", REAL, posting("x", 2, { at: -YEAR, under: ["real"] })],
  ["a version behind a list that rewrites From", REAL, rewritten("x", 2, "author")],
];

describe.each(LISTS)("on a list with %s, in any order, a series", (_, list) => {
  it.each(STRANGERS)("is tested in spite of %s", async (_, real, other) => {
    for (const intake of await inEveryOrder(list, [real], [other])) {
      expect(inState(intake, "waiting")).toEqual(["real", "x"]);
      expect(intake.submissions.map(({ id }) => successorOf(intake.database, id))).toEqual([null, null]);
    }
  });

  it.each([
    ...REROLLS,
    ["a version through b4's relay", REAL, relayed("x", 2, "author")],
    ["a version that leaves b4's relay", relayed("real", 1, "author"), posting("x", 2, { at: 9 })],
  ])("is superseded by %s", async (_, real, next) => {
    for (const intake of await inEveryOrder(list, [real], [next])) {
      expect([inState(intake, "superseded"), inState(intake, "waiting")]).toEqual([["real"], ["x"]]);
    }
  });

  it("is superseded once the list's copy follows the bot's own", async () => {
    const copies = [posting("x", 2, { at: 9, headers: [] }), posting("x", 2, { at: 9 })];

    for (const intake of await inEveryOrder(list, [REAL], copies)) {
      expect([inState(intake, "superseded"), inState(intake, "waiting")]).toEqual([["real"], ["x"]]);
    }
  });

  it("is not superseded by a forged part that takes the rest from it", async () => {
    const forged = posting("x", 2, { subject: "[PATCH v2 2/2] a", under: ["a-2"], at: 9, headers: [] });

    for (const intake of await inEveryOrder(list, mailing("a", { headers: [MARK] }), [forged])) {
      expect(intake.submissions.map(({ state }) => state)).toEqual(["waiting", "waiting"]);
    }
  });
});

describe("check", () => {
  const current = async (...raws: string[]) =>
    currentSeries(assemble(await Promise.all(raws.map((raw) => parseMail(Buffer.from(raw))))))
      .map(({ own }) => shortId(own[0].id))
      .sort();

  it.each(STRANGERS)("does not pass over a series for %s", async (_, real, other) => {
    expect(await current(real, other)).toEqual(["real", "x"]);
  });

  it.each(REROLLS)("passes over a series for %s", async (_, real, next) => {
    expect(await current(next, real)).toEqual(["x"]);
  });

  it("takes the highest version among files that no list has carried", async () => {
    const files = [posting("x", 2, { at: -9, headers: [] }), posting("real", 1, { headers: [] })];

    expect(await current(...files)).toEqual(["x"]);
  });
});

describe("a Date", () => {
  it("in the future supersedes nothing that arrives later, even where the archive believes it", async () => {
    const intake = watching([{ name: "list" }]);

    await intake.deliver([posting("x", 9, { at: YEAR })], { arrivedAt: NOON + YEAR * 1000 });
    await intake.deliver([REAL]);

    expect(inState(intake, "waiting")).toEqual(["real", "x"]);
  });

  it("in the future, or none, does not keep the next version from superseding", async () => {
    const intake = watching([{ name: "list" }]);

    await intake.deliver([posting("a", 1, { at: YEAR }), posting("b", 2)]);
    await intake.deliver([posting("c", 3).replace(/^Date: .*\n/m, "")]);

    expect(inState(intake, "superseded")).toEqual(["a", "b"]);
  });

  it("in the past does not lose a series that comes days after a higher version", async () => {
    const intake = watching([{ name: "list" }]);

    await intake.deliver([posting("x", 2, { at: 9 })]);
    await intake.wait(2 * 86_400);
    await intake.deliver([REAL]);

    expect(inState(intake, "waiting")).toEqual(["real", "x"]);
  });
});

it("keeps one lineage when the numbering starts again, and goes on superseding in it", async () => {
  const intake = watching([{ name: "list" }]);

  await intake.deliver([posting("rfc", 3, { at: -9 }), REAL, posting("next", 2, { at: 9 })]);

  expect([inState(intake, "superseded"), inState(intake, "waiting")]).toEqual([["real"], ["next", "rfc"]]);
  expect(new Set(intake.submissions.map(({ lineage }) => lineage)).size).toBe(1);
});

it("lets a version supersede from another watched list", async () => {
  const intake = watching([{ name: "list" }, { name: "net" }]);

  await intake.deliver([REAL]);
  await intake.deliver([posting("x", 2, { at: 9, headers: ["List-Id: <net.example.org>"] })], {
    list: "net",
  });

  expect(inState(intake, "superseded")).toEqual(["real"]);
});

it("asks for the mail server's word where the list has verifyDomain, whichever list takes the mail", async () => {
  const lists = [{ ...LISTS[1][1], verifyDomain: "example.org" }, { name: "shadow" }];
  const intake = watching(lists, {}, { manners: { trustedAuthenticators: ["mx.example.org"] } });
  const headers = ["Authentication-Results: mx.example.org; dkim=pass header.d=example.org", MARK];

  await intake.deliver([posting("real", 1, { headers }), posting("x", 9, { at: 9 })]);
  await intake.deliver([posting("x", 9, { at: 9 }), posting("y", 9, { at: 9 })], { list: "shadow" });
  expect(inState(intake, "superseded")).not.toContain("real");
  await intake.deliver([posting("next", 2, { at: 20, headers })]);

  expect(inState(intake, "superseded")).toContain("real");
});

it("lets no forgery link two of an author's series together, or use up the author's allowance", async () => {
  const intake = watching([{ name: "list" }], { seriesPerSenderPerHour: 2 });
  const forged = ["fix it", "unrelated"].map((title, at) =>
    posting(`x${at}`, 5, {
      subject: `[PATCH v5 ${at + 1}/2] ${title}`,
      under: at ? ["x0"] : [],
      headers: [],
    }),
  );

  await intake.deliver([REAL, ...forged]);
  await intake.deliver([posting("second", 2, { subject: "[PATCH v2] unrelated", at: 9 })]);

  expect(inState(intake, "waiting")).toEqual(["real", "second", "x0"]);
});
