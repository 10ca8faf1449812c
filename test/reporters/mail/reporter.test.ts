import { simpleParser } from "mailparser";
import { afterEach, describe, expect, it, vi } from "vitest";
import { parseCommands } from "../../../src/policy/commands.js";
import { composeMail } from "../../../src/reporters/mail/compose.js";
import { envelopeOf, unquoted } from "../../../src/reporters/mail/envelope.js";
import { mailReporter } from "../../../src/reporters/mail/reporter.js";
import { Database } from "../../../src/store/database.js";
import { addSubmission } from "../../../src/store/runs/submissions.js";
import { AUTHOR, aBase, aConfig, aMessage, aSeries, LIST, silentLog } from "../../support/mailed-series.js";
import { aFinding, aReport } from "../../support/review-reports.js";

const FAIL = { verdict: "fail", findings: [aFinding()] };
const PASS = { verdict: "pass" };

afterEach(() => vi.useRealTimers());

function drafter(list = {}, settings = {}) {
  const database = new Database(":memory:");
  const reporter = mailReporter(aConfig({ mode: "list", verdicts: "all", ...list }, settings));
  return (series = {}, report = FAIL, retest = 0) => {
    const submission = aSeries(series);
    addSubmission(database, submission);
    const key = `${submission.id}-${retest}`;
    const decision = {
      submission,
      report: aReport({ base: aBase(), ...report }),
      retest,
      key,
      pageUrl: null,
    };
    return reporter.draft(decision, { database, log: silentLog });
  };
}

const by = (name: string, person = name) => ({ name, author: { name: "", email: `${person}@example.org` } });

describe("the mail", () => {
  it("goes under the guilty patch, marked as automatic", async () => {
    const { disposition, payload } = await drafter()();
    const mail = await simpleParser(payload);

    expect(disposition).toBe("send");
    expect(mail).toMatchObject({
      subject: "Re: [PATCH 2/3] sort: merge from the left",
      inReplyTo: "<sort-2@example.org>",
      references: ["<sort-0@example.org>", "<sort-2@example.org>"],
      to: { value: [{ name: AUTHOR.name, address: AUTHOR.email }] },
      cc: { text: LIST },
    });
    expect(mail.headers.get("auto-submitted")).toBe("auto-replied");
    expect(mail.text).toContain("Expected a == b");
  });

  it.each([
    ["a pass", PASS],
    ["a failure that no patch is blamed for", { verdict: "fail", findings: [aFinding({ patch: null })] }],
  ])("goes under the cover letter for %s, and bears its subject", async (_, report) => {
    expect(await simpleParser((await drafter()({}, report)).payload)).toMatchObject({
      inReplyTo: "<sort-0@example.org>",
      subject: "Re: [PATCH 0/3] sort: be stable",
    });
  });

  it("keeps its Message-ID when drafted again, and has a new one for a retest", async () => {
    const draft = drafter();
    const id = async (retest: number) =>
      (await simpleParser((await draft({}, FAIL, retest)).payload)).messageId;
    expect(await id(0)).toBe(await id(0));
    expect(await id(1)).not.toBe(await id(0));
  });

  it.each(["author", "list"])(
    "ends by saying how to stop the mail in %s mode, and commands nothing",
    async (mode) => {
      const { text } = await simpleParser((await drafter({ mode })()).payload);
      expect(text.split("\n-- \n")[1]).toBe(
        `To stop mail from this bot, reply with "#testedby stop" on a line of\nits own, and put ${LIST} in Cc.\n`,
      );
      expect(parseCommands(text.replace("-- \n", ""))).toEqual([]);
    },
  );

  it.each([
    ['A" <stranger@example.org>, "B', "a@example.org"],
    ["Åsa, (x) <y>: z;", "o'neil+a=b/c&d#e$f~@example.org"],
    ["", "two..dots.@example.org"],
    ["=?utf-8?q?x=40example.org?=", "a@xn--bcher-kva.example.org"],
  ])("is sent to the sender alone when that is %j <%s>", async (name, email) => {
    const { payload } = await drafter()({ author: { name, email } });
    expect(envelopeOf(payload).to.map(unquoted)).toEqual([email]);
  });

  it("carries Tested-by only when the operator asks", async () => {
    expect(String((await drafter()({}, PASS)).payload)).not.toMatch(/^Tested-by/im);
    const asked = await drafter({}, { manners: { testedBy: true } })({}, PASS);
    expect(String(asked.payload)).toContain("\r\nTested-by: testedby <testedby@ci.example.org>\r\n");
  });

  it("is recorded as it would be by a bot that has no address or server yet", async () => {
    const draft = await drafter({ mode: "shadow" }, { bot: undefined, smtp: undefined })();
    expect(draft).toMatchObject({ disposition: "record", reason: "list is in shadow mode" });
    expect(String(draft.payload)).toContain(`To: ${AUTHOR.name} <${AUTHOR.email}>`);
  });

  const letter = {
    from: AUTHOR,
    to: AUTHOR,
    cc: [],
    messageId: "a@example.org",
    parent: aMessage(),
    subject: "s",
    body: "b",
  };

  it("leaves long lines, equals signs and accents readable in the raw bytes", () => {
    const line = `    make ARCH=um ${"O=build ".repeat(20)}# Åsa`;
    const raw = String(composeMail({ ...letter, body: `${line}\n${"é".repeat(2000)}\n` }));

    expect(raw).toContain("Content-Transfer-Encoding: 8bit\r\n");
    expect(raw).toContain(`\r\n\r\n${line}\r\n`);
    expect(Math.max(...raw.split("\r\n").map((text) => Buffer.byteLength(text)))).toBeLessThan(998);
    expect(raw.match(/é/g)).toHaveLength(2000);
  });

  it("lets no subject, name or id add a header or a recipient", async () => {
    const inject = "\r\nBcc: stranger@example.org";
    const references = [`x>${inject}`, ...Array.from({ length: 99 }, (_, n) => `r${n}@example.org`)];
    const mail = await simpleParser(
      composeMail({
        ...letter,
        subject: `Re: \x1b[31mé${inject}`,
        to: { name: `A" <stranger@example.org>, "B${inject}`, email: AUTHOR.email },
        parent: aMessage({ messageId: `a${inject}`, references }),
      }),
    );

    expect(mail.bcc).toBeUndefined();
    expect(mail.subject).toBe("Re: é Bcc: stranger@example.org");
    expect(mail.to.value.map(({ address }) => address)).toEqual([AUTHOR.email]);
    expect([mail.references.length, mail.references[0], mail.references.at(-1)]).toEqual([
      20,
      "<r0@example.org>",
      "<r98@example.org>",
    ]);
  });
});

describe("limits and approval", () => {
  it("holds failures for approval and lets a pass go", async () => {
    const draft = drafter({ approval: "failures" });
    expect(await draft()).toMatchObject({
      disposition: "hold",
      reason: "list asks for an operator's approval",
    });
    expect(await draft({ name: "fine" }, PASS)).toMatchObject({ disposition: "send" });
  });

  it.each([
    ["thread", (name) => ({ ...by(name), message: { references: ["root@example.org"] } }), /in one thread/],
    ["recipient", (name) => by(name, "same"), /to one person/],
    ["day", by, /in all/],
  ])("holds mail past the %s cap, for 24 hours", async (cap, series, reason) => {
    vi.useFakeTimers({ toFake: ["Date"] });
    const draft = drafter({}, { manners: { caps: { [cap]: 2 } } });
    for (const name of ["a", "b", "b"]) expect((await draft(series(name), PASS)).disposition).toBe("send");

    expect(await draft(series("c"), PASS)).toMatchObject({
      disposition: "hold",
      reason: expect.stringMatching(reason),
    });
    vi.setSystemTime(Date.now() + 25 * 3600_000);
    expect((await draft(series("d"), PASS)).disposition).toBe("send");
  });

  it("holds the third unrelated series that fails the same way, and no other", async () => {
    const draft = drafter();
    for (const series of [by("a"), by("a2", "a"), by("a3", "a"), by("b")])
      expect((await draft(series)).disposition).toBe("send");

    expect(await draft(by("c"))).toMatchObject({
      disposition: "hold",
      reason: expect.stringMatching(/^3 unrelated.*sort.stable/),
    });
    const different = { verdict: "fail", findings: [aFinding({ name: "list.empty" })] };
    expect((await draft(by("d"), different)).disposition).toBe("send");
  });

  it("holds the third unrelated series too when the failure only warns", async () => {
    const draft = drafter();
    const warning = { verdict: "warn", findings: [aFinding({ advisory: true })] };
    for (const series of [by("a"), by("b")]) await draft(series, warning);

    expect((await draft(by("c"), warning)).disposition).toBe("hold");
  });

  it("follows a mailed failure with the retest's pass, but keeps quiet about a lone pass", async () => {
    const draft = drafter({ verdicts: "problems" });
    await draft();
    expect((await draft({}, PASS, 1)).disposition).toBe("send");
    await draft({ name: "fine" }, { verdict: "inconclusive" });
    expect((await draft({ name: "fine" }, PASS, 1)).disposition).toBe("record");
  });
});
