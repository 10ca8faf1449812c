import { expect, it } from "vitest";
import { testedby } from "../support/cli.js";
import { standinCheck } from "../support/standin-check.js";
import { ADDS_WARNING, BREAKS_ADD_TEST, HARMLESS, TOGETHER } from "../support/standin-tree.js";

const { tree, env } = standinCheck();

async function check(...flags) {
  const args = ["check", `${tree.base}..HEAD`, "--tree", tree.path, "--only", "kunit", ...flags];
  const { stdout, status } = await testedby(args, { env });
  return flags.includes("--json") ? { ...JSON.parse(stdout), status } : stdout.replace(/\s+/g, " ");
}

const cited = (commit) => `${commit.slice(0, 12)} ("${tree.git("log", "-1", "--format=%s", commit)}")`;

it("names the guilty commit inside a side branch by its own id", async () => {
  let guilty = "";
  tree.edit("text: tidy", ["lib/text.c", "return length;", "return (length);"]);
  tree.mergeSide("Merge branch 'side'", () => {
    tree.edit("math: double by adding", HARMLESS);
    guilty = tree.edit("math: subtract", BREAKS_ADD_TEST);
    tree.commit("docs: more", { "Documentation/more.rst": "More\n" });
  });

  const { reason, findings, patches, status } = await check("--json");

  expect([status, reason]).toEqual([1, `Commit ${cited(guilty)} makes math.add_test fail.`]);
  expect(findings[0].commit).toMatchObject({ id: guilty, subject: "math: subtract", isMerge: false });
  expect(patches[findings[0].patch - 1].commit).toBe(guilty);
});

it.each([
  ["a test", TOGETHER.test, "makes math.double_test fail"],
  ["the build", TOGETHER.build, "breaks the build"],
])("names the merge when two good sides break %s together", async (_, [ours, theirs], harm) => {
  tree.edit("ours", ...ours);
  const merge = tree.mergeSide("Merge branch 'side'", () => {
    tree.edit("theirs", ...theirs);
    tree.commit("docs: more", { "Documentation/more.rst": "More\n" });
  });

  const reply = await check();

  expect(reply).toContain(`FAIL: Merge ${cited(merge)} ${harm}`);
  expect(reply).toContain("Neither side of the merge shows it.");
});

it("blames nobody for a clash of two sides that their merge puts right", async () => {
  const [ours, theirs] = TOGETHER.build;
  tree.edit("ours", ...ours);
  tree.mergeSide("Merge branch 'side'", () => tree.edit("theirs", ...theirs));
  tree.git("checkout", "--quiet", "HEAD^", "--", ".");
  tree.git("commit", "--quiet", "--amend", "--no-edit");

  const { findings, status } = await check("--json");

  expect([status, findings]).toEqual([0, []]);
});

it("names the commits behind a failure and a warning among thousands, in few builds", async () => {
  tree.addNotes(1500);
  const warns = tree.edit("spare: keep a variable", ADDS_WARNING);
  let guilty = "";
  tree.mergeSide("Merge branch 'side'", () => {
    tree.addNotes(700, "Documentation/side.rst");
    guilty = tree.edit("math: subtract", BREAKS_ADD_TEST);
    tree.addNotes(800, "Documentation/side.rst");
  });

  const { findings, tested } = await check("--json", "--only", "compile");

  expect(tested.commits).toBe(3003);
  expect(findings.map(({ kind, commit }) => [kind, commit.id])).toEqual([
    ["test-failure", guilty],
    ["build-warning", warns],
  ]);
  for (const { commitBisection } of findings) expect(commitBisection.tried.length).toBeLessThan(13);
});

it("plans for 200 of a long range's files, the branch's own first, and then calls nothing a pass", async () => {
  tree.edit("math: double by adding", HARMLESS);
  tree.mergeSide("Merge the merge window", () => {
    tree.addNotes(200);
    const headers = Array.from({ length: 250 }, (_, number) => [
      `include/linux/h${number}.h`,
      "/* New. */\n",
    ]);
    tree.commit("Add many headers", Object.fromEntries(headers));
  });

  const { verdict, patches, notCovered, profiles } = await check("--json");

  expect(patches).toMatchObject([{ commits: 203, moreFiles: 52 }]);
  expect(patches[0].changes).toContainEqual({ path: "lib/math.c", status: "modified" });
  expect([verdict, profiles[0].counts.pass]).toEqual(["built", 3]);
  expect(notCovered[0]).toContain("52 more changed files");
});
