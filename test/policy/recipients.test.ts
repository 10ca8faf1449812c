import { describe, expect, it } from "vitest";
import { loadKnownSenders } from "../../src/config/known-senders.js";
import { mailPolicyProblems } from "../../src/config/sections/mail-policy.js";
import { matchesAddress } from "../../src/policy/addresses.js";
import { recipientsFor } from "../../src/policy/recipients.js";
import { AUTHOR, aBase, aConfig, aSeries, LIST } from "../support/mailed-series.js";
import { aFinding, aReport } from "../support/review-reports.js";

const FAIL = { verdict: "fail", findings: [aFinding()] };

function addressed({ list = {}, config = {}, series = {}, report = FAIL, ...context } = {}) {
  const settings = aConfig({ mode: "author", ...list }, config);
  const submission = aSeries(series);
  const { origin } = submission;
  const defaults = { requester: null, answeredBefore: false, isStopped: () => false };
  return recipientsFor(
    { submission, origin, parent: origin.cover, report: aReport(report), ...defaults, ...context },
    settings,
    loadKnownSenders(settings),
  );
}

const from = (email: string) => ({ series: { author: { name: "", email } } });
const headers = (headers: object) => ({ series: { message: { headers } } });

describe("modes", () => {
  it("keeps a list in shadow until its operator says otherwise", () => {
    expect(addressed({ list: { mode: undefined } })).toMatchObject({
      to: AUTHOR,
      skipReason: "list is in shadow mode",
    });
  });

  it("mails the author alone in author mode, and the list too in list mode", () => {
    expect(addressed()).toMatchObject({ to: AUTHOR, cc: [], skipReason: null });
    expect(addressed({ list: { mode: "list" } })).toMatchObject({
      to: AUTHOR,
      cc: [LIST],
      skipReason: null,
    });
  });

  it("copies only those of a cross-posted series' lists that want it", () => {
    const lists = [
      { name: "list", address: LIST },
      { name: "other", address: "other@lists.example.org", mode: "list" },
      { name: "third", address: "third@lists.example.org", mode: "list" },
    ];
    expect(addressed({ config: { lists }, series: { lists: ["list", "other"] } })).toMatchObject({
      cc: ["other@lists.example.org"],
      skipReason: null,
    });
  });

  it("refuses a mode that mails without a sender, a server or the list's address", () => {
    const config = { ...aConfig(), bot: undefined, smtp: undefined };
    expect(mailPolicyProblems(config)).toEqual([]);
    Object.assign(config.lists[0], { mode: "list", address: undefined });
    expect(mailPolicyProblems(config).map(({ message }) => /\w+(?=:)/.exec(message)[0])).toEqual([
      "bot",
      "smtp",
      "address",
    ]);
  });
});

describe("verdicts", () => {
  const warning = (kind: string) => ({ verdict: "warn", findings: [aFinding({ kind })] });
  it.each([
    ["a failure", FAIL, true],
    ["a compiler warning", warning("build-warning"), true],
    ["a conflict on the author's base", { verdict: "not-applied", base: aBase() }, true],
    ["a conflict on a guessed base", { verdict: "not-applied", base: aBase({ guessed: true }) }, false],
    ["checkpatch alone", warning("check"), false],
    ["a pass", { verdict: "pass" }, false],
    ["a mere build", { verdict: "built" }, false],
  ])("by default and on request: %s", (_, report, byDefault) => {
    expect(addressed({ report }).skipReason === null).toBe(byDefault);
    expect(addressed({ report, list: { verdicts: "all" } }).skipReason).toBeNull();
  });

  it("never mails an inconclusive run, whoever asks", () => {
    const report = { verdict: "inconclusive" };
    expect(addressed({ report, list: { verdicts: "all" }, requester: AUTHOR.email }).skipReason).toMatch(
      /inconclusive/,
    );
  });

  it("answers a requested retest, and corrects an earlier mail, even with a pass", () => {
    const report = { verdict: "pass" };
    expect(addressed({ report, requester: "keeper@example.org" })).toMatchObject({
      cc: ["keeper@example.org"],
      skipReason: null,
    });
    expect(addressed({ report, answeredBefore: true }).skipReason).toBeNull();
    expect(addressed({ report, requester: AUTHOR.email, list: { mode: "shadow" } }).skipReason).toMatch(
      /shadow/,
    );
  });
});

it("leaves a series to another CI by its prefix, or when all its files are that CI's", () => {
  const list = {
    leave: [{ to: "netdev's CI", prefixes: ["net-next"], paths: ["net/", "include/**/net*.h"] }],
  };
  const touching = (...paths: string[]) => ({
    ...FAIL,
    patches: [{ changes: paths.map((path) => ({ path })) }],
  });
  const left = "list leaves this series to netdev's CI";

  expect(addressed({ list, series: { prefixes: ["RFC", "Net-Next"] } }).skipReason).toBe(left);
  expect(addressed({ list, report: touching("net/core/dev.c", "include/linux/netlink.h") }).skipReason).toBe(
    left,
  );
  expect(addressed({ list, report: touching("net/core/dev.c", "lib/sort.c") }).skipReason).toBeNull();
  const conflict = { verdict: "not-applied", base: aBase() };
  expect(addressed({ list, report: conflict, series: { path: "net/socket.c" } }).skipReason).toBe(left);
});

it.each([
  ["a known bot", from("syzbot+1a2b@syzkaller.appspotmail.com")],
  ["a site's bot", { ...from("CI@example.org"), config: { manners: { bots: ["ci@example.org"] } } }],
  ["itself", from("testedby@ci.example.org")],
  ["a mailer daemon", from("MAILER-DAEMON@example.org")],
  ["a bounce", headers({ "return-path": ["<>"] })],
  ["automatic mail", headers({ "auto-submitted": ["auto-generated"] })],
])("never answers %s", (_, context) => {
  expect(addressed(context).skipReason).toMatch(/not answered/);
});

it("answers a person whose address or headers only look like a bot's", () => {
  expect(addressed(from("talbot@example.org")).skipReason).toBeNull();
  expect(addressed(headers({ "auto-submitted": ["no"] })).skipReason).toBeNull();
});

it("reads only * as special in an address pattern", () => {
  const matching = (pattern: string) =>
    ["a+b@x.example.org", "aab@x.example.org", "a/b@x.example.org", "a+b@xxexample.org"].filter((address) =>
      matchesAddress(address, [pattern]),
    );
  expect(matching("a+b@x.example.org")).toEqual(["a+b@x.example.org"]);
  expect(matching("*@x.example.org")).toHaveLength(3);
});

it("honours an opt-out of the author and of the series", () => {
  expect(addressed({ isStopped: (target) => target === AUTHOR.email }).skipReason).toMatch(/opted out/);
  expect(addressed({ isStopped: (target) => target === aSeries().lineage }).skipReason).toMatch(/stopped/);
});

describe("a forged series", () => {
  it("gets no mail to its Reply-To, nor to a Cc that the operator has not allowed", () => {
    const recipients = [
      "stranger@example.org",
      "a@lists.example.org",
      "b@lists.example.org",
      "c@lists.example.org",
    ];
    const series = { message: { recipients, replyTo: ["stranger@example.org"] } };
    const list = { mode: "list", cc: ["*@lists.example.org"] };

    const { to, cc } = addressed({ series, list, config: { manners: { maxRecipients: 4 } } });

    expect([to.email, ...cc]).toEqual([AUTHOR.email, LIST, "a@lists.example.org", "b@lists.example.org"]);
  });

  it("is answered behind a relay only where Reply-To is the patches' author", () => {
    const relayed = (replyTo: string) => ({
      series: { message: { from: { name: "via the list", email: LIST }, replyTo: [replyTo] } },
    });
    expect(addressed(relayed(AUTHOR.email))).toMatchObject({ to: AUTHOR, skipReason: null });
    expect(addressed(relayed("stranger@example.org")).skipReason).toMatch(/no sender's address/);
  });

  it.each([
    "a@example.org, b@example.org",
    "a@example.org\r\nBcc: b@example.org",
    "a%b.example@example.org",
    "",
  ])("gets no mail at the address %j", (email) =>
    expect(addressed(from(email))).toMatchObject({
      to: null,
      skipReason: expect.stringMatching(/no sender/),
    }),
  );

  it("gets no mail unless it has the list's header", () => {
    const unmarked = headers({ "list-id": ["list.lists.example.org <other.example.org>"] });
    expect(addressed(unmarked).skipReason).toMatch(/through the list/);
    expect(addressed({ ...unmarked, list: { listId: false } }).skipReason).toBeNull();
  });

  it("is not vouched for by a shadow list that checks nothing", () => {
    const lists = [{ name: "list", address: LIST, mode: "list" }, { name: "loose" }];
    const series = { lists: ["list", "loose"], message: { headers: { "list-id": [] } } };
    expect(addressed({ config: { lists }, series }).skipReason).toMatch(/through the list/);
  });

  it.each([
    [true, ["mx.example.org; spf=pass (fine) smtp.mailfrom=list+bounces-1=x@lists.example.org"]],
    [true, ["mx.example.org; arc=none", "MX.example.org 1; dkim=pass header.i=@lists.example.org"]],
    [false, []],
    [false, ["mx.example.org; spf=fail smtp.mailfrom=lists.example.org"]],
    [false, ["mx.example.org; spf=pass smtp.mailfrom=evillists.example.org"]],
    [false, ["other.example.org; none", "mx.example.org; spf=pass smtp.mailfrom=lists.example.org"]],
    [false, ["mx.example.org; spf=fail (a (b); spf=pass smtp.mailfrom=lists.example.org )"]],
    [
      false,
      ['mx.example.org; spf=fail smtp.mailfrom="x; spf=pass smtp.mailfrom=lists.example.org "@a.example'],
    ],
  ])("passes the check of the list's domain (%s) with %j", (passes, results) => {
    const { skipReason } = addressed({
      ...headers({ "authentication-results": results }),
      list: { verifyDomain: "lists.example.org" },
      config: { manners: { trustedAuthenticators: ["mx.example.org"] } },
    });
    expect(skipReason === null).toBe(passes);
  });
});
