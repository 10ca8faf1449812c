import { expect, it } from "vitest";
import { reviewSettings } from "../../src/config/sections/review.js";
import { patchworkReporter } from "../../src/reporters/patchwork.js";
import { PatchworkStandIn } from "../support/patchwork.js";
import { aBase, aDecision, messagesFor, reporterContext, send } from "../support/review-context.js";
import { aFinding } from "../support/review-reports.js";

const parts = messagesFor(3);
const decide = (report = {}) => aDecision({ kind: "mail", lists: ["kselftest"], parts }, report);

async function setUp(settings = {}) {
  const patchwork = await new PatchworkStandIn().start();
  patchwork.patches = parts.map(({ messageId }) => messageId);
  const [config] = reviewSettings.patchwork.parse([
    patchwork.settings({ lists: ["kselftest"], ...settings }),
  ]);
  const reporter = patchworkReporter(config);
  return { patchwork, reporter, post: (decision) => send(reporter, decision, reporterContext(null)) };
}

const conflict = { verdict: "not-applied", findings: [aFinding({ kind: "conflict" })] };

it.each([
  ["a failure in its second commit", { verdict: "fail", findings: [aFinding()] }, "fail"],
  ["a conflict with a guessed target", { ...conflict, base: { guessed: true } }, "warning"],
  [
    "a mismatch",
    { ...conflict, findings: [aFinding({ kind: "mismatch" })], base: { guessed: true } },
    "fail",
  ],
])("posts one check on a pull request for %s", async (_, report, state) => {
  const { patchwork, post } = await setUp();
  const decision = aDecision({ kind: "mail", lists: ["kselftest"], cover: parts[0], parts: [] }, report);

  await post({ ...decision, submission: { ...decision.submission, content: { kind: "pull" } } });

  expect(patchwork.checks).toMatchObject([{ patch: 1, state }]);
});

it.each([
  ["a pass", {}, "success success success"],
  ["a failure in patch 2", { verdict: "fail", findings: [aFinding()] }, "warning fail warning"],
  [
    "a failure in no known patch",
    { verdict: "fail", findings: [aFinding({ patch: null })] },
    "warning warning warning",
  ],
  [
    "a warning in patch 2",
    { verdict: "warn", findings: [aFinding({ kind: "check" })] },
    "success warning success",
  ],
  ["no result", { verdict: "inconclusive" }, "pending pending pending"],
  ["a conflict on the author's base", { ...conflict, base: aBase("") }, "warning fail warning"],
  ["a conflict on a guessed base", { ...conflict, base: { guessed: true } }, "warning warning warning"],
])("posts a check on each patch for %s", async (_, report, states) => {
  const { patchwork, post } = await setUp();

  await post(decide(report));

  expect(patchwork.checks.map(({ state }) => state).join(" ")).toBe(states);
  expect(patchwork.checks[0]).toMatchObject({ patch: 1, context: "testedby", target_url: decide().pageUrl });
});

it("waits for a patch that Patchwork has not seen, without holding back or repeating the others", async () => {
  const { patchwork, post } = await setUp();
  patchwork.patches[1] = "";

  await expect(post(decide())).rejects.toMatchObject({ retry: { permanent: false } });
  patchwork.patches[1] = parts[1].messageId;
  await post(decide());

  expect(patchwork.checks.map(({ patch }) => patch)).toEqual([1, 3, 2]);
});

it("stops waiting in the end", async () => {
  const { patchwork, post } = await setUp({ waitFor: "0s" });
  patchwork.patches.pop();

  await expect(post(decide())).rejects.toMatchObject({
    message: "Patchwork has not seen 1 patch: part+3@example.org",
    retry: { permanent: true },
  });
});

it("finds its own check on a later page after a lost answer, and posts again only for a retest", async () => {
  const { patchwork, post } = await setUp();
  const other = { patch: 1, context: "testedby", state: "success", description: "Nothing is new." };
  patchwork.checks = Array(2).fill({ ...other, user: { username: "maintainer" } });
  patchwork.failOnce(/POST/, "lost");

  await expect(post(decide())).rejects.toThrow("cannot reach Patchwork");
  await post(decide());
  await post({ ...decide(), retest: 1 });

  expect(patchwork.checks.slice(2).map(({ patch }) => patch)).toEqual([1, 2, 3, 1, 2, 3]);
});

it("posts without a link that Patchwork refuses", async () => {
  const { patchwork, post } = await setUp();

  await post({ ...decide(), pageUrl: "http://bot:8750/series/1" });

  expect(patchwork.checks.map(({ target_url }) => target_url)).toEqual([undefined, undefined, undefined]);
});

it("probes the token's owner and their rights without posting", async () => {
  const { patchwork, reporter } = await setUp();

  expect(await reporter.probe()).toBe("testedby may post checks in kselftest");
  patchwork.maintainers = [];
  await expect(reporter.probe()).rejects.toThrow("must be a maintainer");
  await expect((await setUp({ username: "maintainer" })).reporter.probe()).rejects.toThrow(
    "not that of maintainer",
  );
  expect(patchwork.count(/POST/)).toBe(0);
});
