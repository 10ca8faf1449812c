import { describe, expect, it } from "vitest";
import { parseYaml } from "../../src/config/load.js";
import { Config } from "../../src/config/schema.js";
import { howToApply } from "../../src/reporters/digest/command.js";
import { DigestReader } from "../../src/reporters/digest/reader.js";
import { tagLines } from "../../src/reporters/digest/wording.js";
import { dueDay } from "../../src/service/digest/schedule.js";
import { handOverReply } from "../../src/sources/intake/replies.js";
import { Database } from "../../src/store/database.js";
import { dropTaggedReplies } from "../../src/store/digest/review-tags.js";
import { dropSeries } from "../../src/store/retention.js";
import { requestRetest } from "../../src/store/runs/requests.js";
import { recentTimings } from "../../src/store/views/overview.js";
import { seriesByState } from "../../src/store/views/status.js";
import { storeSeries } from "../support/filled-store.js";
import { MARK, watching } from "../support/list-mail.js";
import { aBase, aConfig, aSeries, silentLog } from "../support/mailed-series.js";
import { diffOf, letter, mailing, patchLetter } from "../support/mailings.js";
import { brokenBranch, conflictAmongPending, fetchedTrees, TREES, tested } from "../support/morning.js";
import { aFinding } from "../support/review-reports.js";

const git = fetchedTrees();
const config = aConfig({ address: "list@example.org" }, { trees: TREES });
const titles = (section) => section.items.map(({ title }) => title);

function setUp(database = new Database(":memory:")) {
  const reader = new DigestReader({ config, database, git });
  const read = (request = {}, now?: number) =>
    reader.read({ entries: [], limit: 10, url: "https://ci.example.org", ...request }, now);
  return { database, read };
}

it("calls ready or failed only what the evidence shows to be so", async () => {
  const { database, read } = setUp();
  const style = aFinding({ kind: "check", check: "checkpatch" });
  const reports = {
    passes: { verdict: "pass" },
    builds: { verdict: "built" },
    untidy: { verdict: "warn", findings: [style] },
    warns: { verdict: "warn", findings: [aFinding({ kind: "build-warning" })] },
    fails: { verdict: "fail" },
    conflicts: { verdict: "not-applied" },
    "conflicts with a guess": { verdict: "not-applied", base: aBase({ guessed: true }) },
    unconfirmed: { verdict: "warn", unconfirmed: ["sort.stable"] },
    "timed out": { verdict: "inconclusive" },
    running: null,
  };
  const [passes] = Object.entries(reports).map(([name, report]) => tested(database, name, report));
  tested(
    database,
    "old and held",
    {},
    { at: 1000, draft: { disposition: "hold", reason: "a cap is reached" } },
  );

  const digest = await read();
  expect(titles(digest.ready)).toEqual(["untidy", "builds", "passes"]);
  expect(titles(digest.failed)).toEqual(["conflicts", "fails", "warns"]);
  expect(titles(digest.undecided)).toEqual(["running", "timed out", "unconfirmed", "conflicts with a guess"]);
  expect(digest.held.items).toMatchObject([
    { title: "old and held", reason: "The reply is held: a cap is reached." },
  ]);

  requestRetest(database, passes, { requestedBy: "operator" });
  expect((await read({ limit: 1 })).ready).toMatchObject({ total: 2, items: [{ title: "untidy" }] });
});

it("says beside a ready series what stands against it, and puts it last", async () => {
  const { database, read } = setUp();
  const lines = { executable: 19, run: 14, passed: 14, atLeast: false, files: [] };
  tested(database, "clean", { lines }, { version: 2 });
  const clashing = tested(database, "clashing");
  const prerequisites = [{ subject: "sort: prepare", messageId: null }];
  tested(database, "stacked", { base: aBase({ prerequisites }) }, { message: { subject: "[RFC PATCH] x" } });
  conflictAmongPending(database, clashing, "They conflict");

  const { ready, queues } = await read();
  expect(ready.items).toMatchObject([
    {
      cautions: [],
      lines: { text: "Tests ran 14 of 19 changed lines" },
      command: "b4 am -v 2 -o - clean-0@example.org | git am",
    },
    { cautions: ["It is posted as an RFC.", expect.stringContaining('"sort: prepare"')] },
    { cautions: ["In the pending queue of linux/master: They conflict."] },
  ]);
  expect(queues[0].command).toBe(
    "git fetch https://ci.example.org/pending.git refs/heads/pending/linux/master",
  );
});

it.each([
  [{ messageId: "-a'$(id)@example.org" }, `b4 am -v 1 -o - '<-a'\\''$(id)@example.org>' | git am`],
  [{ messageId: "https://example.org/other@example.org" }, null],
  [
    { messageId: "a@example.org", references: ["v1@example.org"] },
    "b4 am -v 1 --no-parent -o - a@example.org | git am",
  ],
])("gives b4 the posting %j and no other", async (message, command) => {
  const { database, read } = setUp();
  const series = aSeries({ subjects: ["one"], message: { references: [], ...message } });
  storeSeries(database, { ...series, origin: { ...series.origin, cover: null } }, { report: {} });
  expect((await read()).ready.items[0].command).toBe(command);
});

it("merges a pull request only at the commit that was tested", () => {
  const pull = (tip: string) => howToApply({ ...aSeries(), content: { kind: "pull", tip } }).command;
  const tip = "a".repeat(40);
  expect([pull(tip), pull("aaaaaaa")]).toEqual([
    `b4 pr sort-0@example.org && test $(git rev-parse FETCH_HEAD~0) = ${tip} && git merge FETCH_HEAD`,
    "b4 pr sort-0@example.org",
  ]);
});

it("counts no run of a branch or a queue as a series, but shows a mail on one that is held", async () => {
  const { database, read } = setUp();
  const place = { tree: "linux", branch: "master", name: "linux/master", isPublic: true };
  for (const kind of ["branch", "queue"]) {
    const run = { ...aSeries({ name: kind }), origin: { kind, ...place } };
    const draft = kind === "branch" && { disposition: "hold" };
    storeSeries(database, run, { report: { verdict: "fail" }, draft });
  }
  expect(await read()).toMatchObject({ failed: { total: 0 }, held: { total: 1 } });
  expect([recentTimings(database), seriesByState(database)]).toEqual([[], {}]);
});

describe("with mail from a list", () => {
  function onList() {
    const intake = watching([{ name: "list", address: "list@example.org" }]);
    const { database, read } = setUp(intake.database);
    const deliver = async (...mails: string[]) => {
      await intake.deliver(mails);
      while (await handOverReply({ database, log: silentLog, config }, async () => {}, intake.now));
      for (const { state, ...series } of intake.submissions)
        if (state === "waiting") storeSeries(database, series, { report: {}, at: intake.now });
    };
    return { intake, database, deliver, read: (request = {}) => read(request, intake.now) };
  }
  const series = (name: string, options = {}) => mailing(name, { headers: [MARK], total: 3, ...options });
  const reply = (from: string, under: string[], body: string, fields = {}) =>
    letter({
      id: `${from}-${under.at(-1)}`,
      subject: "Re: it",
      from,
      under,
      body,
      headers: [MARK],
      ...fields,
    });
  const tag = (kind: string, who: string) => `${kind}-by: ${who} <${who}@example.org>\n`;

  it("collects review tags as b4 does", async () => {
    const { deliver, read } = onList();
    const [cover, first, ...rest] = series("s");
    await deliver(reply("early", ["s-0", "s-2"], tag("Tested", "early")));
    await deliver(cover, first.replace("Signed-off-by", `${tag("Acked", "carried")}Signed-off-by`), ...rest);
    await deliver(
      reply(
        "all",
        ["s-0"],
        `> ${tag("Acked", "all")}\n${tag("Reviewed", "all")}-- \n${tag("Nacked", "all")}`,
      ),
      reply("some", ["s-0", "s-1"], tag("Reviewed", "some")),
      reply("author", ["s-0", "s-3"], tag("Acked", "somebody")),
      reply("some", ["author-s-3"], "Reviewed-by: some\n<some@example.org>\n"),
      reply("gap", ["s-0", "s-1", "unseen"], "Acked-by: Gap <gap+mm@mail.example.org> # for mm\n", {
        subject: "Re: [PATCH 1/3] s: step 1",
      }),
      reply("direct", ["s-0"], tag("Nacked", "direct"), { headers: [] }),
      reply("bot", ["s-0"], "Tested-by: testedby@ci.example.org\n").replace("bot@", "testedby@ci."),
      patchLetter({ id: "aside", subject: "[PATCH] aside", from: "other", under: ["s-0"], headers: [MARK] }),
      reply("aside", ["s-0", "aside"], tag("Reviewed", "aside")),
    );

    const { ready } = await read();
    expect(ready.items.map(tagLines)).toEqual([
      ["Reviewed-by: aside <aside@example.org>"],
      [
        "Reviewed-by: all <all@example.org>",
        "Reviewed-by: some <some@example.org> (2 of 3 patches)",
        "Acked-by: carried <carried@example.org> (1 of 3 patches)",
        "Acked-by: Gap <gap+mm@mail.example.org> # for mm (1 of 3 patches)",
        "Tested-by: early <early@example.org> (1 of 3 patches)",
      ],
    ]);
  });

  it("keeps a Nacked-by over an unchanged resend, and for as long as the series", async () => {
    const { intake, database, deliver, read } = onList();
    const body = `Why.\n---\n${diffOf("file.c")}`;
    const posting = (id: string, at: number) =>
      letter({ id, at, body, subject: "[PATCH] fix", headers: [MARK] });
    await deliver(posting("once", 0), reply("no", ["once"], tag("Nacked", "no")));
    await deliver(posting("again", 600));
    dropTaggedReplies(database, intake.now + 1);

    expect(intake.submissions).toHaveLength(2);
    expect(await read()).toMatchObject({ ready: { total: 0 }, nacked: { items: [{ command: null }] } });

    dropSeries(database, intake.now + 1);
    dropTaggedReplies(database, intake.now + 1);
    expect(database.has("SELECT 1 FROM tagged_replies")).toBe(false);
  });

  it("names the missing parts, also to a maintainer whose files they may touch, until it is posted whole", async () => {
    const { deliver, read } = onList();
    await deliver(...series("half").slice(0, 2));
    expect((await read({ maintainer: "mel@example.org" })).incomplete.items).toMatchObject([
      { title: "half", reason: "It lacks parts 2-3 of 3.", filesUnknown: true },
    ]);

    await deliver(...series("whole", { title: "half", tag: "PATCH v2", at: 600 }));
    expect((await read()).incomplete.total).toBe(0);
  });
});

describe("narrowed", () => {
  const { database, read } = setUp();
  const paths = ["lib/sort.c", "lib/crypto/aes.c", "mm/slub.c", "drivers/net/tun.c"];
  for (const path of paths) tested(database, path, {}, { path });
  tested(database, "untested", null, { path: "mm/gup.c" });

  it.each([
    [{ maintainer: "sam@example.org" }, ["mm/slub.c", "lib/sort.c"], 1],
    [{ entries: ["networking [general]"] }, ["drivers/net/tun.c"], 0],
    [{ maintainer: "nat@example.org", entries: ["MEMORY"] }, ["drivers/net/tun.c", "mm/slub.c"], 1],
  ])("to %j has only those files", async (narrowing, ready, undecided) => {
    const digest = await read(narrowing);
    expect([titles(digest.ready), digest.undecided.total, digest.notices]).toEqual([ready, undecided, []]);
  });

  it("to what the trees' MAINTAINERS lacks says so, and hides nothing", async () => {
    expect(await read({ maintainer: "stranger@example.org", entries: ["network"] })).toMatchObject({
      ready: { total: 4 },
      notices: [
        "No entry of MAINTAINERS has stranger@example.org as a maintainer or reviewer.",
        'MAINTAINERS has no entry "network". It has "NETWORKING [GENERAL]".',
        "Nothing is left out.",
      ],
    });
  });

  it("still calls a branch broken, and shows the faults whose files are unknown", async () => {
    const { database, read } = setUp();
    brokenBranch(database, [["theirs", ["fs/open.c"]], ["unknown"], ["ours", ["mm/gup.c"]]]);
    const items = [
      { sentence: "unknown", filesUnknown: true },
      { sentence: "ours", filesUnknown: false },
    ];
    expect((await read({ entries: ["MEMORY"] })).branches).toMatchObject([
      { state: "broken", faults: { items }, otherFaults: 1 },
    ]);
  });
});

it("mails a branch that is not public to its owners alone", async () => {
  const database = new Database(":memory:");
  brokenBranch(database, [["secret"]], false);
  const trees = [{ ...TREES[0], branches: [{ name: "master", watch: { owners: ["sam@example.org"] } }] }];
  const reader = new DigestReader({ config: aConfig({}, { trees }), database, git });
  const branchesFor = async (to) => (await reader.read({ entries: [], limit: 10, to })).branches;

  expect(await branchesFor("sam@example.org")).toMatchObject([{ state: "broken" }]);
  expect(await branchesFor("list@example.org")).toEqual([]);
});

it.each([
  ["7:00", "UTC", "2026-03-02T06:59Z", null],
  ["7:00", "UTC", "2026-03-02T23:59Z", "2026-03-02"],
  ["07:00", "Asia/Tokyo", "2026-03-02T22:00Z", "2026-03-03"],
  ["02:30", "Europe/Berlin", "2026-03-29T01:00Z", "2026-03-29"],
])("a digest at %s in %s is due at %s for the day %s", (at, timeZone, now, day) => {
  const [entry] = parseYaml(
    Config,
    `digest: [{to: a@example.org, at: ${at}, timeZone: ${timeZone}}]`,
    "x",
  ).digest;
  expect(dueDay(entry, Date.parse(now))).toBe(day);
});
