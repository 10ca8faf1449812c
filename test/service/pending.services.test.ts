import { expect, it } from "vitest";
import { borrowTree } from "../../src/git/repository/repository.js";
import { pendingRound } from "../../src/service/pending/follow.js";
import { combinedRuns } from "../../src/store/pending/combined-runs.js";
import { openSeries } from "../../src/store/pending/open-series.js";
import { saveReport } from "../../src/store/runs/reports.js";
import { latestRun, startRun } from "../../src/store/runs/runs.js";
import { addSubmission, getSubmission } from "../../src/store/runs/submissions.js";
import { queueStatuses } from "../../src/store/views/queues.js";
import { decide } from "../../src/verdict/decide.js";
import { kernel, patchesOn, place, series } from "../git/series.js";
import { aSeries, LIST } from "../support/mailed-series.js";
import { PatchworkStandIn } from "../support/patchwork.js";
import { scratchFolder } from "../support/scratch.js";
import { serviceContext } from "./fixtures.js";

const ZOE = "--author=Zoë Author <zoe@example.org>";

/** A store, the branch linux/master, and rounds of the service over them. Nothing is built. */
async function maintainer(settings = {}) {
  const { repository, root } = kernel();
  const { git } = await borrowTree(scratchFolder(), repository.path);
  const trees = [{ name: "linux", path: repository.path, branches: ["master"] }];
  const context = {
    ...serviceContext({ trees, lists: [{ name: "list", address: LIST }], ...settings }),
    git,
  };
  const { database } = context;
  const branch = { tree: "linux", branch: "master", isPublic: true };
  const round = pendingRound(context, {
    branches: async () => [{ ...branch, tip: repository.git("rev-parse", "master") }],
  });

  async function judge(id: string, fields = {}) {
    const { content } = getSubmission(database, id);
    const placement =
      content.kind === "pull" ? fields.placement : await place(git, content, { kind: "given", commit: root });
    const row = latestRun(database, id);
    const run = {
      ...row,
      placement: { ...placement, base: { ...placement.base, tree: "linux/master" } },
      plan: null,
    };
    startRun(database, run, []);
    saveReport(database, row, { ...decide(run, []), verdict: "pass", ...fields });
    return run.placement;
  }

  /** A series that passed, whose id is `name` and whose patches each add a file. */
  async function post(name: string, files = [name], { report = {}, ...mail } = {}) {
    const changes = Object.fromEntries(files.map((file) => [`Add ${file}`, { [file]: `${file}\n` }]));
    const patches = patchesOn(repository, root, changes).map((patch, index) => ({
      ...patch,
      messageId: `${name}-${index + 1}@example.org`,
    }));
    const posted = aSeries({ name, title: `All of ${name}`, subjects: Object.keys(changes), ...mail });
    addSubmission(database, {
      ...posted,
      id: name,
      content: series(patches, { prefixes: mail.prefixes ?? [] }),
    });
    return judge(name, report);
  }

  async function open() {
    await round();
    return openSeries(database, 0);
  }
  return { repository, root, database, branch, post, judge, open };
}

it("closes the series that a branch has, however they were applied, until a force-push takes them out", async () => {
  const { repository, root, database, post, judge, open } = await maintainer();
  for (const name of ["reworded", "linked", "edited", "namesake", "shared"]) await post(name);
  await post("squashed", ["one", "two"]);
  await post("partly", ["taken", "left"]);
  const placement = await post("builds-on-shared", ["shared", "more"]);
  const apply = (message: string, files) => repository.commit(message, files);
  apply("Another subject", { reworded: "reworded\n" });
  apply("Rewritten\n\nLink: https://patch.msgid.link/linked-1@example.org", { linked: "other\n" });
  apply("Add edited", { edited: "other\n" });
  repository.git("commit", "--quiet", "--amend", "--no-edit", ZOE);
  const kept = apply("Add namesake", { namesake: "by somebody else\n" });
  apply("Both at once", { one: "one\n", two: "two\n" });
  apply("Add taken", { taken: "taken\n" });
  const commit = apply("Add shared", { shared: "shared\n" });
  const pull = {
    kind: "pull",
    url: "https://example.org/linux",
    ref: "next",
    since: null,
    tip: null,
    prefixes: [],
  };
  for (const [id, tip] of [
    ["pull", null],
    ["untested-pull", commit],
  ])
    addSubmission(database, { ...aSeries({ name: id }), id, content: { ...pull, tip } });
  await judge("pull", { placement: { ...placement, patches: [{ commit, subject: "", changes: [] }] } });

  expect(await open()).toEqual(["namesake", "builds-on-shared"]);

  repository.git("reset", "--quiet", "--hard", kept);
  expect(await open()).toEqual([
    "namesake",
    "shared",
    "squashed",
    "partly",
    "builds-on-shared",
    "pull",
    "untested-pull",
  ]);

  repository.git("rebase", "--quiet", "--force-rebase", "--signoff", "--ignore-date", root);
  expect(await open()).not.toContain("reworded");
});

it("follows Patchwork's states both ways, and changes nothing while it is down", async () => {
  const patchwork = await new PatchworkStandIn().start();
  const { post, open } = await maintainer({
    patchwork: [patchwork.settings({ lists: ["list"] })],
    pending: { askPatchworkEvery: "1ms" },
  });
  await post("respin", ["a", "b"]);
  for (const name of ["old", "acked", "unseen"]) await post(name);
  patchwork.patches = ["respin-1", "respin-2", "old-1", "acked-1"].map((id) => `${id}@example.org`);
  patchwork.states = {
    "respin-2@example.org": { state: "changes-requested" },
    "old-1@example.org": { archived: true },
    "acked-1@example.org": { state: "needs-ack" },
  };
  expect(await open()).toEqual(["acked", "unseen"]);

  patchwork.states["respin-2@example.org"] = { state: "under-review" };
  patchwork.failOnce(/patches/);
  expect(await open()).toEqual(["acked", "unseen"]);
  expect(await open()).toEqual(["respin", "acked", "unseen"]);
});

it("combines the oldest passing series of the list, one run at a time and only after a change", async () => {
  const pending = { branches: ["linux"], every: "1ms", maxSeries: 2 };
  const { repository, database, branch, post, judge, open } = await maintainer({ pending });
  const status = async () => (await open()) && queueStatuses(database)[0];
  await post("failing", undefined, { report: { verdict: "fail" } });
  await post("forged", undefined, { message: { headers: { "list-id": [] } } });
  await post("comments", undefined, { prefixes: ["RFC"] });
  for (const name of ["a", "b", "c"]) await post(name);

  const first = await status();
  expect(first).toMatchObject({ series: ["a", "b"], verdict: null, fetch: null });
  expect(getSubmission(database, first.submissionId).title).toBe(
    "The oldest 2 of 3 pending series on linux/master",
  );

  repository.commit("Add a", { a: "a\n" });
  expect((await status()).submissionId).toBe(first.submissionId);
  await judge(first.submissionId);
  await judge((await status()).submissionId);
  expect(await status()).toMatchObject({
    series: ["b", "c"],
    verdict: "pass",
    fetch: { path: "/pending.git" },
  });
  expect(combinedRuns(database, "linux/master")).toHaveLength(2);

  branch.isPublic = false;
  expect((await status()).fetch).toBeNull();
  repository.commit("Add b", { b: "b\n" });
  repository.commit("Add c", { c: "c\n" });
  expect(await status()).toBeUndefined();
});
