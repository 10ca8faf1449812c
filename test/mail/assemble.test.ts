import { expect, it } from "vitest";
import { assemble } from "../../src/mail/assemble.js";
import { diffOf, letter, mailing, patchLetter, shortId } from "../support/mailings.js";
import { parseMail } from "../support/parse-mail.js";

const HOUR = 3600;

/** Each series as "v1 cover: part part", the same whichever end of the mail comes first. */
async function seriesIn(...messages: (string | string[])[]) {
  const mails = await Promise.all(messages.flat().map((raw) => parseMail(Buffer.from(raw))));
  const [forwards, backwards] = [mails, mails.toReversed()].map((order) =>
    assemble(order).map(({ version, cover, parts, complete }) =>
      [`v${version}`, `${shortId(cover?.id) ?? "-"}:`, ...parts.map(({ id }) => shortId(id))]
        .concat(complete ? [] : "…")
        .join(" "),
    ),
  );
  expect(backwards.toSorted()).toEqual(forwards.toSorted());
  return forwards;
}

it.each(["shallow", "deep", "none"] as const)("assembles a series with %s threading", async (threading) => {
  expect(await seriesIn(mailing("a", { threading }))).toEqual(["v1 a-0: a-1 a-2"]);
  expect(await seriesIn(mailing("a", { threading, cover: false }))).toEqual(["v1 -: a-1 a-2"]);
});

it("keeps apart two series that one sender posts at once", async () => {
  expect(await seriesIn(mailing("a"), mailing("b"))).toEqual(["v1 a-0: a-1 a-2", "v1 b-0: b-1 b-2"]);
});

it("counts a repeated Message-ID once, and a resend as a series of its own", async () => {
  const resend = mailing("b", { title: "a", tag: "PATCH RESEND", at: HOUR });

  expect(await seriesIn(mailing("a"), mailing("a"), resend)).toEqual(["v1 a-0: a-1 a-2", "v1 b-0: b-1 b-2"]);
});

it("starts a new version in reply to the last one, and lends it none of the old parts", async () => {
  const next = mailing("b", { tag: "PATCH v2", under: ["a-0"], at: HOUR });

  expect(await seriesIn(mailing("a"), next)).toEqual(["v1 a-0: a-1 a-2", "v2 b-0: b-1 b-2"]);
  expect(await seriesIn(mailing("a"), next.slice(0, 2))).toEqual(["v1 a-0: a-1 a-2", "v2 b-0: b-1 …"]);
});

it("completes a partial reroll from the version before, also below a review", async () => {
  const review = letter({ id: "r", subject: "Re: a", from: "reviewer", under: ["a-0", "a-2"], at: HOUR });
  const reroll = patchLetter({ id: "b", subject: "[PATCH v2 2/3] a", under: ["r"], at: 2 * HOUR });

  expect(await seriesIn(mailing("a", { total: 3 }), review, reroll)).toEqual([
    "v1 a-0: a-1 a-2 a-3",
    "v2 a-0: a-1 b a-3",
  ]);
});

it("joins a sending that broke off and was taken up under a second cover letter", async () => {
  const [cover, , second] = mailing("b", { title: "a", at: 600 });

  expect(await seriesIn(mailing("a").slice(0, 2), cover, second)).toEqual(["v1 a-0: a-1 b-2"]);
});

it("knows a cover letter without a prefix by its parts", async () => {
  const cover = letter({ id: "a-0", subject: "Some fixes" });

  expect(await seriesIn(cover, mailing("a").slice(1))).toEqual(["v1 a-0: a-1 a-2"]);
});

it("lets no other sender fill or replace a part", async () => {
  const [cover, first] = mailing("a");
  const intruder = { from: "other", under: ["a-0"], at: 2 };

  expect(
    await seriesIn(cover, first, patchLetter({ id: "x", subject: "[PATCH 2/2] a", ...intruder })),
  ).toEqual(["v1 a-0: a-1 …", "v1 -: x …"]);
});

it.each([
  ["a diff in a reply", { subject: "Re: [PATCH] a", under: ["a"], body: `Try:\n${diffOf("f")}` }],
  ["a quoted diff", { subject: "[PATCH] a", under: ["a"], body: diffOf("f").replace(/^/gm, "> ") }],
  ["a bug report", { subject: "[BUG] a", body: `This hides it:\n${diffOf("f")}` }],
  ["a pull request", { subject: "[GIT PULL] a", body: `---\n${diffOf("f")}` }],
  ["a robot's notice", { subject: "[tip: core] a", body: `Signed-off-by: A\n---\n${diffOf("f")}` }],
])("takes %s for no series", async (_, fields) => {
  expect(await seriesIn(letter({ id: "x", ...fields }))).toEqual([]);
});
