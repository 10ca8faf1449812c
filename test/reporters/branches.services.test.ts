import { expect, it } from "vitest";
import { reviewSettings } from "../../src/config/sections/review.js";
import { branchesReporter } from "../../src/reporters/branches.js";
import { TestRepository } from "../support/repository.js";
import { botRepository, send } from "../support/review-context.js";

const HOUR = 3600;

function setUp(url?: string) {
  const remote = new TestRepository();
  const config = reviewSettings.branches.parse({ url: url ?? remote.path, lists: ["kselftest"] });
  const branches = () =>
    remote
      .git("branch", "--format=%(refname:short)")
      .replace(/-\w{8}$/gm, "")
      .split("\n");
  return { remote, branches, reporter: branchesReporter(config, HOUR), ...botRepository(remote) };
}

it("pushes each version as a branch, and prunes only its own old ones", async () => {
  const { remote, branches, reporter, context, mailed } = setUp();
  const push = async (version) =>
    send(reporter, await mailed({ one: { a: `${version}` } }, {}, { version }), context);
  remote.git("branch", "testedby/by-hand");
  await push(1);
  await push(2);
  remote.git("branch", "-D", remote.git("branch", "--list", "*-v2-*"));
  context.database.run("UPDATE pushed_branches SET pushed_at = pushed_at - ?", [2 * HOUR * 1000]);

  await push(3);
  await push(4);

  const own = [3, 4].map((version) => `testedby/lib-sort-faster-v${version}`);
  expect(branches()).toEqual(["master", "testedby/by-hand", ...own]);
  expect(context.database.all("SELECT * FROM pushed_branches")).toHaveLength(2);
});

it("does not push a series that brings a forge something to run", async () => {
  const { reporter, context, mailed } = setUp();

  const draft = await reporter.draft(
    await mailed({ one: { ".github/workflows/a.yml": "on: push" } }),
    context,
  );

  expect(draft).toMatchObject({
    disposition: "record",
    reason: expect.stringContaining(".github/workflows"),
  });
});

it("probes the remote without changing it", async () => {
  const { branches, reporter } = setUp();

  expect(await reporter.probe()).toContain("accepts pushes");
  expect(branches()).toEqual(["master"]);
  await expect(setUp("/nonexistent/linux.git").reporter.probe()).rejects.toThrow(
    "not appear to be a git repository",
  );
});
