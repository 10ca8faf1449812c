import { inspect } from "node:util";
import { expect, it } from "vitest";
import { reviewSettings } from "../../src/config/sections/review.js";
import { githubReporter } from "../../src/reporters/github/reporter.js";
import { GitHubStandIn, USER_TOKEN } from "../support/github.js";
import { checkGitHubRequest } from "../support/github-contract.js";
import { json } from "../support/http-standin.js";
import { aDecision, botRepository, send } from "../support/review-context.js";
import { aFinding } from "../support/review-reports.js";

async function setUp(kind: "app" | "token") {
  const github = await new GitHubStandIn().start();
  const push = { repository: "example/linux", lists: ["kselftest"] };
  const reporter = githubReporter(reviewSettings.github.parse(github.settings(kind, { push })), 3600);
  const bot = botRepository(github.repository);
  const origin = { kind: "github", repository: "example/linux", pull: 1, head: bot.base };
  const pull = (report = {}) => aDecision(origin, report);
  return { github, reporter, ...bot, pull, post: (decision) => send(reporter, decision, bot.context) };
}

it("pushes a mailed series and annotates the lines as they stand at its tip", async () => {
  const { github, mailed, post } = await setUp("app");
  const warning = (line) => aFinding({ kind: "build-warning", patch: 1, location: { file: "a.c", line } });
  const series = { one: { "a.c": "a\nb\nc\n" }, two: { "a.c": "new\nnew\na\nB\nc\nnew\n" } };
  const decision = await mailed(series, {
    verdict: "fail",
    findings: [aFinding(), ...[1, 2, 3].map(warning)],
  });

  await post(decision);

  expect(github.repository.git("branch", "--list", "testedby/*")).toMatch(
    /^testedby\/lib-sort-faster-v1-\w{8}$/,
  );
  expect(github.checkRuns).toMatchObject([
    {
      name: "testedby",
      head_sha: decision.report.tip,
      conclusion: "failure",
      details_url: decision.pageUrl,
      output: {
        annotations: [3, 5].map((start_line) => ({ path: "a.c", start_line, annotation_level: "warning" })),
      },
    },
  ]);
});

it("makes one check run with each annotation once, when answers are lost on the way", async () => {
  const { github, pull, post } = await setUp("app");
  const lines = Array.from({ length: 120 }, (_, index) => index + 1);
  const findings = lines.map((line) => aFinding({ kind: "check", location: { file: "a.c", line } }));
  const decision = pull({ verdict: "warn", findings });
  github.failOnce(/POST .*check-runs/, "lost");
  github.failOnce(/PATCH/, "lost");

  for (const _ of ["create", "update"]) {
    await expect(post(decision)).rejects.toMatchObject({ retry: { permanent: false } });
  }
  await post(decision);
  await post(decision);

  expect(github.checkRuns).toHaveLength(1);
  expect(github.checkRuns[0].output.annotations.map(({ start_line }) => start_line)).toEqual(lines);
});

it("posts one commit status with a token, within the length that GitHub allows, and another for a retest", async () => {
  const { github, base, pull, post } = await setUp("token");
  const decision = pull({ verdict: "inconclusive", reason: "The base is broken. ".repeat(20) });

  await post(decision);
  github.statuses.push(...["a", "b", "c"].map((context) => ({ context, sha: base })));
  await post(decision);
  await post({ ...decision, retest: 1 });

  const own = github.statuses.filter(({ context }) => context === "testedby");
  expect(own).toMatchObject(Array(2).fill({ sha: base, state: "error" }));
  expect(own[1].description).toMatch(/^INCONCLUSIVE: The base is broken.*… \(retest 1\)$/);
});

it.each([
  ["Retry-After", 429, () => ({ "retry-after": "1000" })],
  [
    "a spent quota",
    403,
    () => ({ "x-ratelimit-remaining": "0", "x-ratelimit-reset": `${Math.ceil(Date.now() / 1000) + 1000}` }),
  ],
])("accepts %s", async (_, status, headers) => {
  const { github, pull, post } = await setUp("token");
  github.failOnce(/GET/, json(status, { message: "API rate limit exceeded" }, headers()));

  const error = await post(pull()).catch((error) => error);

  expect(error.retry.permanent).toBe(false);
  expect(error.retry.afterSeconds).toBeGreaterThan(600);
  expect(github.requests).toHaveLength(1);
});

it("gives up on a refusal, and keeps the token out of the error", async () => {
  const { github, pull, post } = await setUp("token");
  github.failOnce(/GET/, json(401, { message: `Bad credentials: ${USER_TOKEN}` }));

  const error = await post(pull()).catch((error) => error);

  expect(error).toMatchObject({ status: 401, retry: { permanent: true } });
  expect(inspect(error, { depth: null })).not.toContain(USER_TOKEN);
});

it("probes an App's and a token's rights without posting", async () => {
  const [app, token] = [await setUp("app"), await setUp("token")];
  app.github.appPermissions = { checks: "write", contents: "read" };

  await expect(app.reporter.probe()).rejects.toThrow("may not write contents");
  expect(await token.reporter.probe()).toContain("may post");
  token.github.mayPush = false;
  await expect(token.reporter.probe()).rejects.toThrow("no push access to example/linux");
  expect(app.github.count(/POST \/repos/) + token.github.count(/POST/)).toBe(0);
});

it("is held to GitHub's schema by these tests", () => {
  const url = new URL(`http://127.0.0.1/repos/example/linux/statuses/${"a".repeat(40)}`);
  const check = (body) => checkGitHubRequest({ method: "POST", url, headers: {}, body: Buffer.from(body) });

  expect(check('{"state": "failure"}')).toBe("repos/create-commit-status");
  expect(() => check('{"state": "fail"}')).toThrow("allowed values");
});
