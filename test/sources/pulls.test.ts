import { expect, it } from "vitest";
import { recipientsFor } from "../../src/policy/recipients.js";
import { replyContextOf } from "../../src/reporters/mail/reply-context.js";
import { MailLedger } from "../../src/store/sending/ledger.js";
import { inState, MARK, watching } from "../support/list-mail.js";
import { aConfig } from "../support/mailed-series.js";
import { letter, mailing } from "../support/mailings.js";
import { PULL_URL, requestText } from "../support/pull-mail.js";
import { aReport } from "../support/review-reports.js";

const LIST = { name: "list", address: "list@example.org", mode: "author", verdicts: "all" };
const SENDING = { bot: { address: "bot@example.org" }, smtp: { host: "127.0.0.1" } };
const allowing = (hosts = ["git.example.org"]) => watching([LIST], {}, { ...SENDING, pulls: { hosts } });
const request = (id: string, subject = "[GIT PULL] fixes", text = {}, fields = {}) =>
  letter({ id, subject, body: requestText(text), headers: [MARK], ...fields });
const patches = (headers = [MARK]) => mailing("s", { headers }).slice(1);
const kinds = (intake) => intake.submissions.map(({ content, state }) => `${content.kind} ${state}`);

async function after(intake, ...batches: string[][]) {
  for (const batch of batches) {
    await intake.deliver(batch);
    await intake.wait(30);
  }
  return intake;
}

it("leaves pull requests alone until a host is allowed, and then takes a cross-posted one once", async () => {
  expect(kinds(await after(allowing([]), [request("a")]))).toEqual([]);

  const intake = await after(allowing(), [request("a")]);
  await intake.deliver([request("a")], { list: "other" });

  expect(intake.submissions).toMatchObject([
    { content: { kind: "pull" }, origin: { lists: ["list", "other"] } },
  ]);
});

it("lets a v2 or a corrected resend supersede a pull request, but no other request and no forgery", async () => {
  const tip = "3".repeat(40);
  const intake = await after(
    allowing(),
    [request("v1")],
    [request("resend", "[GIT PULL RESEND] fixes", { tip }, { at: 60 })],
    [request("v2", "[GIT PULL v2] fixes, renamed", { tip: "4".repeat(40) }, { at: 120 })],
    [request("other", "[GIT PULL] fixes", { address: `${PULL_URL} next`, tip: "5".repeat(40) }, { at: 180 })],
    [request("forged", "[GIT PULL v3] fixes, renamed", {}, { at: 240, headers: [] })],
  );

  expect(inState(intake, "superseded")).toEqual(["resend", "v1"]);
  expect(inState(intake, "waiting")).toEqual(["forged", "other", "v2"]);
});

it("tests a pull request that is a cover letter as a series alone, in whichever order they come", async () => {
  const cover = [request("s-0", "[GIT PULL 0/2] s")];

  for (const batches of [[cover, patches()], [patches(), cover], [[...cover, ...patches()]]]) {
    const intake = await after(allowing(), ...batches);
    await intake.wait(3600);
    expect(kinds(intake)).toEqual(["patches waiting"]);
  }
});

it("gives way to patches that come late, unless they bypassed the list, and is not answered twice", async () => {
  const forged = await after(allowing(), [request("s-0"), ...patches([])]);
  const intake = await after(allowing(), [request("s-0")], patches());
  const [pull, submission] = intake.submissions;
  const skipReason = () => {
    const context = replyContextOf({ submission, report: aReport(), retest: 0, key: "k" }, intake.database);
    return recipientsFor(context, aConfig(LIST), { bots: [], relays: [] }).skipReason;
  };

  expect(kinds(forged)).toContain("pull waiting");
  expect(kinds(intake)).toEqual(["pull superseded", "patches waiting"]);
  expect(skipReason()).toBeNull();
  const ledger = new MailLedger(intake.database);
  ledger.add({ messageId: "m", submissionId: pull.id, outboxKey: "p", recipient: "", thread: "" });
  ledger.release("m");
  expect(skipReason()).toBe("its cover letter was answered as a pull request");
});
