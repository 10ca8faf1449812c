import { describe, expect, it } from "vitest";
import { assemble } from "../../src/mail/assemble.js";
import { findSeenPrerequisite } from "../../src/sources/intake/prerequisites.js";
import { findSubmission } from "../../src/store/operations.js";
import { submissionOfMessage } from "../../src/store/runs/submissions.js";
import { inEveryOrder, LISTS, MARK, posting, watching } from "../support/list-mail.js";
import { letter, mailing } from "../support/mailings.js";
import { parseMail } from "../support/parse-mail.js";

const REAL = mailing("a", { headers: [MARK], cover: "base-commit: 1234567\n" });
const [COVER, FIRST, SECOND] = REAL;
const direct = (raw: string) => raw.replace(`${MARK}\n`, "");
const backdated = (raw: string) => raw.replace(" 12:00:", " 11:59:");
const EVIL = backdated(SECOND.replace("+a-2", "+evil"));

/** The line that each patch adds. */
const added = (patches) => patches.map(({ diffBase64 }) => /^\+(\w.*)/m.exec(atob(diffBase64))[1]).join(" ");
const tested = ({ submissions }) =>
  submissions
    .filter(({ state }) => state === "waiting")
    .map(({ content }) => `${content.hints.baseCommit} ${added(content.patches)}`)
    .sort();
/** What the id means to the operator, and as a prerequisite. */
const meanings = ({ database }, id: string) =>
  [findSubmission(database, id).content, findSeenPrerequisite(database, { kind: "message-id", id })].map(
    ({ patches }) => added(patches),
  );

describe.each(LISTS)("on a list with %s, in any order, a series keeps", (_, list) => {
  it.each([
    ["its part from a forged one with that Message-ID", direct(EVIL)],
    ["its part from a forged one with that number", direct(EVIL).replace("<a-2@", "<x@")],
    ["its part from a forged reply", letter({ id: "a-2", subject: "Re: a" })],
    ["its part from a stranger's reply", letter({ id: "a-2", subject: "Re: a", from: "b", headers: [MARK] })],
    ["its base from a forged cover letter", backdated(direct(COVER)).replace("1234567", "7654321")],
    ["its base from a forged copy of a part", direct(FIRST).replace("Why.", "base-commit: 7654321")],
  ])("%s", async (_, forged) => {
    for (const intake of await inEveryOrder(list, REAL, [forged])) {
      expect(tested(intake)).toEqual(["1234567 a-1 a-2"]);
      expect(meanings(intake, "a-2@example.org")).toEqual(["a-1 a-2", "a-1 a-2"]);
    }
  });

  it("its Message-IDs from a whole forged series", async () => {
    const forged = REAL.map((raw) => backdated(direct(raw)).replace("+a-", "+evil-"));

    for (const intake of await inEveryOrder(list, REAL, forged)) {
      expect(tested(intake).filter((one) => !one.includes("evil"))).toEqual(["1234567 a-1 a-2"]);
      expect(meanings(intake, "a-0@example.org")).toEqual(["a-1 a-2", "a-1 a-2"]);
    }
  });

  it.each(["author", "other"])("its run when %s reuses its Message-ID on the list", async (from) => {
    const again = posting("a", 2, { from, at: 9 }).replace("+a\n", "+again\n");

    for (const intake of await inEveryOrder(list, [posting("a", 1)], [again])) {
      expect(tested(intake)).toEqual(["null a", "null again"]);
    }
  });

  it("its run when a part on the list has the From and Message-ID of one of its own", async () => {
    for (const intake of await inEveryOrder(list, REAL, [EVIL])) {
      expect(tested(intake)).toEqual(["1234567 a-1 a-2", "1234567 a-1 evil"]);
    }
  });

  it("to one run, however many copies come by other ways", async () => {
    const tagged = (raw: string) => `${raw.replace("[PATCH", "[net] [PATCH")}____\nnet mailing list\n`;

    for (const copies of [REAL.map(direct), REAL.map(tagged)]) {
      for (const intake of await inEveryOrder(list, REAL, copies)) {
        expect(tested(intake)).toEqual(["1234567 a-1 a-2"]);
        expect(intake.submissions[0].origin.parts[0].headers["list-id"]).toEqual(["<list.example.org>"]);
      }
    }
  });
});

it("leaves a Message-ID to the first, whatever the Date and version of a later one", async () => {
  const intake = watching([{ name: "list" }]);

  await intake.deliver(REAL);
  await intake.deliver([EVIL, posting("a-2", 9, { from: "other", at: -99 }).replace("+a-2", "+other")]);
  await intake.wait(3600);

  expect(tested(intake)).toEqual(["1234567 a-1 a-2", "1234567 a-1 evil", "null other"]);
  expect(meanings(intake, "a-2@example.org")).toEqual(["a-1 a-2", "a-1 a-2"]);
  expect(submissionOfMessage(intake.database, "a-2@example.org", "other@example.org").version).toBe(9);
});

it("gives a Message-ID of git's to the sender whom it names, though a squatter guessed it first", async () => {
  const intake = watching([{ name: "list" }]);
  const id = "20260302120000.1234-2-author";

  await intake.deliver([posting(id, 2, { from: "other" }).replace(`+${id}`, "+evil")]);
  await intake.deliver([posting(id, 1).replace(`+${id}`, "+real")]);

  expect(meanings(intake, `${id}@example.org`)).toEqual(["real", "real"]);
});

it("takes a part's Message-ID for the partial reroll that carries it on", async () => {
  const intake = watching([{ name: "list" }]);

  await intake.deliver([
    ...REAL,
    posting("b", 2, { subject: "[PATCH v2 2/2] a", under: ["a-2"], at: 9, headers: [MARK] }),
  ]);
  await intake.wait(3600);

  expect(["a-1", "a-2"].map((id) => findSubmission(intake.database, `${id}@example.org`).version)).toEqual([
    2, 1,
  ]);
});

it("tests a series with a part from elsewhere after a wait, and gives that up for the list's own part", async () => {
  const intake = watching([{ name: "list" }]);

  await intake.deliver([COVER, FIRST, direct(EVIL)]);
  expect(tested(intake)).toEqual([]);
  await intake.wait(600);
  expect(tested(intake)).toEqual(["1234567 a-1 evil"]);
  await intake.deliver([SECOND]);

  expect(tested(intake)).toEqual(["1234567 a-1 a-2"]);
});

it("keeps a change-id from a forged version", async () => {
  const intake = watching([{ name: "list" }]);
  const trailer = "change-id: 20260302-a\n";

  await intake.deliver([posting("x", 9, { headers: [] }, trailer), posting("a", 1, {}, trailer)]);

  expect(added(findSeenPrerequisite(intake.database, { kind: "change-id", id: "20260302-a" }).patches)).toBe(
    "a",
  );
});

it("lists a file's series with the list's part, though a forged one comes first", async () => {
  const mails = await Promise.all([direct(EVIL), ...REAL].map((raw) => parseMail(Buffer.from(raw))));

  const complete = assemble(mails).filter((series) => series.complete);

  expect(complete.map(({ parts }) => added(parts.map(({ patch }) => patch)))).toEqual(["a-1 a-2"]);
});
