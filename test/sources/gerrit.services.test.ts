import { expect, it } from "vitest";
import { reviewSettings } from "../../src/config/sections/review.js";
import { Submission } from "../../src/model/submission.js";
import { GerritSource } from "../../src/sources/gerrit.js";
import { BOT, CONTRIBUTOR, GerritStandIn, MAINTAINER, STRANGER } from "../support/gerrit.js";
import { follow } from "../support/review-context.js";

async function setUp(branches = ["master"]) {
  const gerrit = await new GerritStandIn().start();
  const { repository } = gerrit.project;
  const base = repository.commit("Start", { "a.c": "a\n" });
  const watch = [{ project: "kernel/linux", branches }];
  const settings = { watch, interval: "20ms", retestAccounts: ["maintainer"] };
  const config = reviewSettings.gerrit.parse(gerrit.settings(settings));
  let edits = 0;
  const upload = (id: number, parent = base, branch = "master") => {
    repository.git("checkout", "--quiet", "--detach", parent);
    const commit = repository.commit(`Change ${id}\n\nChange-Id: I${`${id}`.repeat(40)}`, {
      [id]: `${edits++}`,
    });
    expect(gerrit.project.upload(commit, `refs/for/${branch}`, CONTRIBUTOR)).toBeNull();
    return commit;
  };
  return { gerrit, base, upload, source: new GerritSource(config, config.watch[0]) };
}

it("submits each change of a chain on its parent, and trusts only the branch", async () => {
  const { base, upload, source } = await setUp();
  const first = upload(1);
  const second = upload(2, first);
  const third = upload(3, second);

  const { submissions, git, nextLook } = await follow(source);
  await nextLook();

  expect(submissions.map((submission) => Submission.parse(submission).content)).toEqual([
    { kind: "commits", trusted: base, base, tip: first },
    { kind: "commits", trusted: base, base: first, tip: second },
    { kind: "commits", trusted: base, base: second, tip: third },
  ]);
  expect(submissions[2]).toMatchObject({
    title: "Change 3",
    origin: { change: 3, patchSet: 1, revision: third },
  });
  expect(await git.resolve(third)).toBe(third);
});

it("submits a new patch set as a later version of the same lineage, and nothing again after a restart", async () => {
  const { upload, source } = await setUp();
  upload(1);
  const before = await follow(source);
  await before.nextLook();
  await before.stop();

  const after = await follow(source, before.database);
  await after.nextLook();
  upload(1);
  await after.nextLook();

  expect(after.submissions).toMatchObject([{ lineage: before.submissions[0].lineage, version: 2 }]);
});

it("repeats a run once for each /retest from the owner or an allowed account", async () => {
  const { gerrit, upload, source } = await setUp();
  upload(1);
  const { submissions, retests, nextLook } = await follow(source);
  await nextLook();
  const [change] = gerrit.changes;

  for (const comment of [
    () => gerrit.say(change, STRANGER, "/retest"),
    () => gerrit.say(change, MAINTAINER, "> /retest\n\nShould we /retest this?"),
    () => gerrit.say(change, MAINTAINER, "Flaky, I think.\n/retest"),
    () => gerrit.reply(change, CONTRIBUTOR, "/retest"),
    () => gerrit.say(change, BOT, "testedby: pass"),
  ]) {
    comment();
    await nextLook();
  }

  expect(retests).toEqual(
    [MAINTAINER, CONTRIBUTOR].map(({ email }) => ({ id: submissions[0].id, by: email })),
  );
});

it("leaves out other branches, idle changes and the bot's own, and lets go of closed ones", async () => {
  const { gerrit, base, upload, source } = await setUp();
  gerrit.project.repository.git("branch", "sandbox");
  upload(1, base, "sandbox");
  for (const id of [2, 3, 4]) upload(id);
  gerrit.changes[1].owner = BOT;
  gerrit.changes[2].updated = "2020-01-01 00:00:00.000000000";

  const { submissions, git, nextLook } = await follow(source);
  await nextLook();
  gerrit.changes[3].status = "ABANDONED";
  await nextLook();

  expect(submissions.map(({ title }) => title)).toEqual(["Change 4"]);
  expect(await git.text(["for-each-ref", "refs/review/heads"])).toBe("");
});

it("reports an outage and a change that it cannot fetch, and goes on with the rest", async () => {
  const { gerrit, upload, source } = await setUp();
  upload(1);
  upload(2);
  gerrit.project.repository.git("update-ref", "-d", "refs/changes/01/1/1");
  gerrit.failOnce(/GET \/a\/changes/);

  const { submissions, health, nextLook } = await follow(source);
  await nextLook();

  expect(health[0]).toContain("Gerrit answered 503");
  expect(health[1]).toMatch(/^change 1: .*couldn't find remote ref/);
  expect(submissions.map(({ title }) => title)).toEqual(["Change 2"]);
});

it("probes that it can fetch each branch", async () => {
  expect(await (await setUp()).source.probe()).toContain("can fetch master");
  await expect((await setUp(["main"])).source.probe()).rejects.toThrow("has no refs/heads/main");
});
