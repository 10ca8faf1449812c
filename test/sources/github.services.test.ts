import { expect, it } from "vitest";
import { reviewSettings } from "../../src/config/sections/review.js";
import { Submission } from "../../src/model/submission.js";
import { GitHubSource } from "../../src/sources/github.js";
import { GitHubStandIn } from "../support/github.js";
import { follow } from "../support/review-context.js";

async function setUp(kind: "app" | "token") {
  const github = await new GitHubStandIn().start();
  const base = github.repository.commit("Start", { "a.c": "a\n" });
  github.repository.commit("The branch moves on", { "b.c": "b\n" });
  const watch = [{ repository: "example/linux", branches: ["master"] }];
  const config = reviewSettings.github.parse(github.settings(kind, { watch, interval: "20ms" }));
  const commit = (name: string) => {
    github.repository.git("checkout", "--quiet", "--detach", base);
    return github.repository.commit(name, { [name]: name });
  };
  return { github, base, commit, source: new GitHubSource(config, config.watch[0]) };
}

it("submits the recent pull requests of every page, each from where it left the branch", async () => {
  const { github, base, commit, source } = await setUp("app");
  github.setPull(1, commit("idle"), { updated_at: "2020-01-01T00:00:00Z" });
  const heads = ["two", "three", "four"].map(commit);
  for (const [index, head] of heads.entries()) github.setPull(index + 2, head);
  github.setPull(5, commit("elsewhere"), { base: { ref: "sandbox" } });

  const { submissions, health, nextLook } = await follow(source);
  await nextLook();

  expect(submissions.map((submission) => Submission.parse(submission).content)).toEqual(
    heads.map((tip) => ({ kind: "commits", trusted: base, base, tip })),
  );
  expect(submissions[0].origin).toMatchObject({ repository: "example/linux", pull: 2, head: heads[0] });
  expect(health[0]).toBeNull();
  expect(await source.probe()).toContain("can fetch master");
});

it("counts every push as a new version, also one back to an earlier commit", async () => {
  const { github, commit, source } = await setUp("token");
  const [first, second] = ["first", "second"].map(commit);
  const { submissions, nextLook } = await follow(source);

  for (const head of [first, second, first]) {
    github.setPull(1, head);
    await nextLook();
  }

  expect(submissions.map(({ version }) => version)).toEqual([1, 2, 3]);
  expect(new Set(submissions.map(({ id }) => id)).size).toBe(3);
  expect(new Set(submissions.map(({ lineage }) => lineage)).size).toBe(1);
});

it("waits while the ref and the API disagree about the head", async () => {
  const { github, commit, source } = await setUp("token");
  const [old, pushed] = ["old", "pushed"].map(commit);
  github.setPull(1, old, { head: { sha: pushed } });
  const { submissions, nextLook } = await follow(source);
  await nextLook();
  expect(submissions).toEqual([]);

  github.setPull(1, pushed);
  await nextLook();

  expect(submissions).toMatchObject([{ version: 1, content: { tip: pushed } }]);
});
