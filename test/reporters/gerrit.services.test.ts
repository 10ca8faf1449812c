import { describe, expect, it } from "vitest";
import { reviewSettings } from "../../src/config/sections/review.js";
import { gerritReporter } from "../../src/reporters/gerrit/reporter.js";
import { addSubmission } from "../../src/store/runs/submissions.js";
import { CONTRIBUTOR, GerritStandIn } from "../support/gerrit.js";
import { aDecision, botRepository, secretFile, send } from "../support/review-context.js";
import { aFinding } from "../support/review-reports.js";

const SERIES = { "lib: one": { "a.c": "a\n" }, "lib: two": { "b.c": "b\n" }, "lib: three": { "c.c": "c\n" } };
const ONE_PATCH = { "lib: one": { "a.c": "a\n" } };
const BROKEN = { verdict: "fail", reason: "Patch 2 breaks sort.stable.", findings: [aFinding()] };

async function setUp(settings = {}) {
  const gerrit = await new GerritStandIn().start();
  const target = { project: "kernel/linux", branches: ["master"], lists: ["kselftest"] };
  const reporter = gerritReporter(
    reviewSettings.gerrit.parse(gerrit.settings({ push: target, ...settings })),
  );
  const bot = botRepository(gerrit.project.repository);
  return { gerrit, reporter, ...bot, post: (decision) => send(reporter, decision, bot.context) };
}

describe("a mailed series", () => {
  it("becomes a chain under one topic, with -1 on the guilty patch alone and warnings on their lines", async () => {
    const { gerrit, mailed, post } = await setUp();
    const warning = (file) => aFinding({ kind: "build-warning", patch: 3, location: { file, line: 1 } });
    const findings = [aFinding(), warning("c.c"), warning("untouched.h")];
    const decision = await mailed(SERIES, { ...BROKEN, findings });

    await post(decision);

    expect(gerrit.votes()).toEqual([[0], [-1], [0]]);
    expect(new Set(gerrit.changes.map(({ topic }) => topic)).size).toBe(1);
    expect(gerrit.changes[1].messages[0].message).toContain("Patch 2 breaks sort.stable.");
    expect(gerrit.changes[2].comments).toMatchObject([{ path: "c.c", line: 1 }]);
    const log = gerrit.project.repository.git("log", "--format=%s by %ae", "master..refs/changes/03/3/1");
    expect(log.split("\n").reverse()).toEqual(
      Object.keys(SERIES).map((s) => `${s} by contributor@example.org`),
    );
  });

  it("keeps each patch's change in v2, though one is moved, one reworded and one new", async () => {
    const { gerrit, mailed, post } = await setUp();
    await post(await mailed(SERIES, BROKEN));
    const v2 = {
      "lib: three": { "c.c": "c\n" },
      "lib: new": { "d.c": "d\n" },
      "lib: 2": { "b.c": "fixed\n" },
    };

    await post(await mailed(v2, {}, { version: 2 }));

    expect(gerrit.votes()).toEqual([[0], [-1, 1], [0, 1], [1]]);
    expect(gerrit.project.repository.git("show", "refs/changes/02/2/2:b.c")).toBe("fixed");
  });

  it("is not pushed over a later version", async () => {
    const { gerrit, mailed, post, context } = await setUp();
    const late = await mailed(ONE_PATCH);
    const next = await mailed({ "lib: one": { "a.c": "v2\n" } }, {}, { version: 2 });
    for (const { submission } of [late, next]) addSubmission(context.database, submission);
    await post(next);

    await post(late);

    expect(gerrit.votes()).toEqual([[1]]);
  });

  it("cannot name somebody else's change, and may repeat a subject", async () => {
    const { gerrit, mailed, post } = await setUp();
    const foreign = `I${"a".repeat(40)}`;

    await post(await mailed({ [`fix\n\n---\n\nChange-Id: ${foreign}`]: { a: "a" }, fix: { b: "b" } }));

    expect(gerrit.changes).toHaveLength(2);
    expect(gerrit.changes.map(({ changeId }) => changeId)).not.toContain(foreign);
  });

  it("waits for a base that Gerrit lacks, and pushes none of it", async () => {
    const { gerrit, repository, mailed, post } = await setUp();
    const on = repository.commit("Only upstream has this", { "new.c": "new\n" });
    const decision = await mailed(ONE_PATCH, {}, { on });

    await expect(post(decision)).rejects.toMatchObject({
      message: expect.stringContaining("lacks the base"),
      retry: { permanent: false },
    });
    expect(gerrit.count(/receive-pack/)).toBe(0);
    gerrit.project.repository.git("pull", "--quiet", repository.path, on);
    await post(decision);

    expect(gerrit.votes()).toEqual([[1]]);
  });

  it("is only recorded when it stands on prerequisites, and ignored when it came by another list", async () => {
    const { reporter, context, mailed } = await setUp();
    const decision = await mailed(ONE_PATCH);

    decision.report.base.trusted = "0".repeat(40);
    expect(await reporter.draft(decision, context)).toMatchObject({ disposition: "record" });
    decision.submission.origin.lists = ["netdev"];
    expect(await reporter.draft(decision, context)).toBeNull();
  });

  it("is posted once, however many answers are lost and however often it is delivered", async () => {
    const { gerrit, reporter, context, mailed } = await setUp();
    const { payload } = await reporter.draft(await mailed(SERIES, BROKEN), context);
    gerrit.failOnce(/POST .*receive-pack/, "lost");
    gerrit.failOnce(/POST .*review/, "lost");

    for (const _ of ["push", "review"]) {
      await expect(reporter.deliver(payload, context)).rejects.toMatchObject({ retry: { permanent: false } });
    }
    await reporter.deliver(payload, context);
    await reporter.deliver(payload, context);

    expect(gerrit.votes()).toEqual([[0], [-1], [0]]);
    expect(gerrit.changes.map(({ messages }) => messages.length)).toEqual([1, 1, 1]);
  });

  it("gets +1 only on the patches that were built", async () => {
    const { gerrit, mailed, post } = await setUp();
    const decision = await mailed(SERIES);
    decision.report.profiles[0].builds[0] = "not-built";

    await post(decision);

    expect(gerrit.votes()).toEqual([[0], [1], [1]]);
  });

  it("fits Gerrit's size limits, whatever the log held", async () => {
    const { gerrit, mailed, post } = await setUp();
    const evidence = Array(500).fill("é@maintainer ".repeat(40));
    const findings = Array(30).fill(aFinding({ patch: 1, evidence, location: { file: "a.c", line: 1 } }));

    await post(await mailed(ONE_PATCH, { ...BROKEN, findings }));

    expect(gerrit.votes()).toEqual([[-1]]);
    expect(gerrit.changes[0].comments[0].message).toMatch(/\[cut short\]$/);
  });
});

describe("a change", () => {
  async function uploaded(settings = {}) {
    const world = await setUp(settings);
    const { project } = world.gerrit;
    const upload = (text: string) => {
      project.repository.git("checkout", "--quiet", "--detach", "master");
      const commit = project.repository.commit(`lib: one\n\nChange-Id: I${"1".repeat(40)}`, { "a.c": text });
      expect(project.upload(commit, "refs/for/master", CONTRIBUTOR)).toBeNull();
      return commit;
    };
    const revision = upload("first");
    const origin = { kind: "gerrit", project: "kernel/linux", change: 1, patchSet: 1, revision };
    const patches = [{ commit: revision, subject: "lib: one", changes: [{ path: "a.c", status: "added" }] }];
    const answer = (report, retest = 0) =>
      world.post({ ...aDecision(origin, { patches, ...report }), retest, key: `key${retest}` });
    return { ...world, upload, answer };
  }
  const FAILS = { verdict: "fail", findings: [aFinding({ patch: 1 })] };

  it("gets its vote on the patch set that was tested, though a newer one has arrived", async () => {
    const { gerrit, upload, answer } = await uploaded();
    upload("second");

    await answer(FAILS);

    expect(gerrit.votes()).toEqual([[-1, 0]]);
  });

  it("keeps its vote after an inconclusive retest, and loses it after one that only builds", async () => {
    const { gerrit, answer } = await uploaded();
    await answer(FAILS);

    await answer({ verdict: "inconclusive" }, 1);
    expect(gerrit.votes()).toEqual([[-1]]);
    await answer({ verdict: "built" }, 2);
    expect(gerrit.votes()).toEqual([[0]]);
  });

  it("gets +1 for the verdicts that the operator approves", async () => {
    const { gerrit, answer } = await uploaded({ approve: ["pass", "built"] });

    await answer({ verdict: "built" });

    expect(gerrit.votes()).toEqual([[1]]);
  });

  it.each([
    ["drops it in silence", { labels: [] }, /dropped the vote Verified=-1/],
    ["refuses the label", { labels: [], strictLabels: true }, /without its vote.*400/],
    ["restricts it", { mayVote: false }, /without its vote.*is restricted/],
  ])(
    "gets the report, and the operator an error about the vote, when Gerrit %s",
    async (_, server, message) => {
      const { gerrit, answer } = await uploaded();
      Object.assign(gerrit, server);

      const error = await answer(FAILS).catch((error) => error);

      expect(error.message).toMatch(message);
      expect(error.retry).toEqual({ permanent: true });
      expect(gerrit.changes[0].messages).toHaveLength(1);
    },
  );

  it("has its dropped vote noticed though Gerrit's answer was lost", async () => {
    const { gerrit, answer } = await uploaded();
    gerrit.labels = [];
    gerrit.failOnce(/^POST .*review$/, "lost");

    await expect(answer(FAILS)).rejects.toThrow("cannot reach Gerrit");
    await expect(answer(FAILS)).rejects.toThrow("dropped the vote Verified=-1");

    expect(gerrit.changes[0].messages).toHaveLength(1);
  });

  it.each(["ABANDONED", "MERGED"])("gets the report without a vote once it is %s", async (status) => {
    const { gerrit, answer } = await uploaded();
    gerrit.changes[0].status = status;

    await answer(FAILS);

    expect([gerrit.votes(), gerrit.changes[0].messages.length]).toEqual([[[0]], 1]);
  });

  it("gets its vote when Gerrit counts other files than git does", async () => {
    const { gerrit, answer } = await uploaded();
    const patches = [
      { commit: "0".repeat(40), subject: "side", changes: [{ path: "b.c", status: "added" }] },
    ];

    await answer({
      ...FAILS,
      patches,
      findings: [aFinding({ patch: 1, location: { file: "b.c", line: 1 } })],
    });

    expect(gerrit.votes()).toEqual([[-1]]);
  });

  it("lets the probe find a missing right or label, without a post", async () => {
    const { gerrit, reporter } = await uploaded();

    expect(await reporter.probe()).toBe("testedby may vote on Verified");
    gerrit.mayVote = false;
    await expect(reporter.probe()).rejects.toThrow("may not vote Verified");
    gerrit.labels = [];
    await expect(reporter.probe()).rejects.toThrow("has no label Verified");
    expect(gerrit.count(/^POST/)).toBe(0);
  });
});

it("takes a wrong password for a permanent error", async () => {
  const { mailed, post } = await setUp({ password: secretFile("wrong") });

  await expect(post(await mailed(ONE_PATCH))).rejects.toMatchObject({
    status: 401,
    retry: { permanent: true },
  });
});
