import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { branchWork } from "../../src/cli/check-commits.js";
import { borrowTree } from "../../src/git/repository/repository.js";
import { bareCopy, cloneOf, run } from "../git/clone.js";
import { kernel } from "../git/series.js";
import { testedby } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";
import { BREAKS_ADD_TEST, StandinTree } from "../support/standin-tree.js";

const { repository: upstream } = kernel({ ".gitignore": "generated.c\n" });
upstream.git("branch", "for-next");
upstream.commit("Linux again", { "lib/c.c": "c\n" });

async function workIn(clone, base?: string) {
  const repositories = await borrowTree(scratchFolder(), clone.path);
  return { ...repositories, ...(await branchWork(repositories, base)) };
}

function cloneAfter(commands: string) {
  const clone = cloneOf(upstream);
  run(clone, commands.replace("FORK", `remote add fork ${bareCopy(upstream)}`));
  return clone;
}

describe("a branch's own commits", () => {
  const topic = "checkout -b topic; commit one";

  it.each([
    ["wholly pushed", `${topic}; commit two; push -u origin topic`, "topic", "origin/master"],
    ["partly pushed", `${topic}; push -u origin topic; commit two`, "topic", "origin/master"],
    [
      "pushed under another name",
      `${topic}; push -u origin topic:for-linus; commit two`,
      "topic",
      "origin/master",
    ],
    ["pushed to a fork", `FORK; ${topic}; push -u fork topic:wip; commit two`, "topic", "origin/master"],
    [
      "pushed to a fork's master",
      "FORK; fetch fork; commit one; push -u fork master; commit two",
      "master",
      "origin/master",
    ],
    [
      "pushed twice",
      `${topic}; push origin topic:v1; commit two; push -u origin topic`,
      "topic",
      "origin/master",
    ],
    [
      "begun on master",
      "commit one; checkout -b topic; commit two; push -u origin topic",
      "topic",
      "origin/master",
    ],
    [
      "pushed to an empty fork called origin",
      "remote rename origin linus; init -q --bare .git/fork; remote add origin .git/fork; commit one; push -u origin master; commit two",
      "master",
      "linus/master",
    ],
    ["never pushed", `${topic}; commit two`, "topic", "origin/master"],
    ["on master", "commit one; commit two", "master", "origin/master"],
    [
      "checked out again from its copy",
      `${topic}; push origin topic; checkout master; branch -D topic; checkout topic; commit two`,
      "topic",
      "origin/master",
    ],
    [
      "made from a maintainer's branch",
      "checkout for-next; commit theirs; push; checkout -b topic origin/for-next; commit one; push -u origin topic; commit two",
      "topic",
      "origin/for-next",
    ],
    [
      "on top of another topic that is its upstream",
      `${topic}; push origin topic; checkout -b more origin/topic; commit two; commit three`,
      "more",
      "origin/topic",
    ],
  ])("are all found when it is %s", async (_, commands, branch, start) => {
    const clone = cloneAfter(commands);

    expect(await workIn(clone)).toMatchObject({
      tested: { summary: `2 commits of ${branch}, on top of ${start}` },
      submission: {
        content: { base: clone.git("rev-parse", "HEAD~2"), tip: clone.git("rev-parse", "HEAD") },
      },
    });
  });

  it.each([
    ["it has none", "", /nothing to test: master has no commit over origin\/master/],
    [
      "some were pushed to master",
      "commit one; push; commit two",
      /pushed 1 commit .* --base origin\/master/,
    ],
    [
      "only its own copy is known",
      `${topic}; push -u origin topic; branch -D master; remote set-head origin -d; branch -rD origin/master origin/for-next`,
      /its own pushed copy, and no other branch shows where it starts: give --base/,
    ],
  ])("are not guessed at when %s", async (_, commands, message) => {
    await expect(workIn(cloneAfter(commands))).rejects.toMatchObject({
      name: "UsageError",
      message: expect.stringMatching(message),
    });
  });
});

describe("uncommitted changes", () => {
  const write = (clone, files) => {
    for (const name of files) writeFileSync(join(clone.path, name), `${name}\n`);
  };
  const contents = (folder) =>
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => [entry.name, readFileSync(join(entry.parentPath, entry.name), "hex")]);

  it("are a last patch, with new sources but no other new files, and the user's repository stays as it is", async () => {
    const clone = cloneAfter("commit one; config core.splitIndex true");
    write(clone, ["lib/a.c", "lib/staged.txt"]);
    clone.git("add", ".");
    write(clone, [
      "lib/b.c",
      "lib/new.h",
      "lib/generated.c",
      "lib/a.o",
      "lib/a.c.orig",
      "try.c",
      "0001-a.patch",
    ]);
    rmSync(join(clone.path, "lib/c.c"));
    const before = contents(clone.path);

    const { git, submission, tested } = await workIn(clone);

    expect(tested).toMatchObject({
      commits: 1,
      uncommitted: ["lib/a.c", "lib/b.c", "lib/c.c", "lib/new.h", "lib/staged.txt"],
    });
    expect(await git.readFile(submission.content.tip, "lib/b.c")).toBe("lib/b.c");
    expect(contents(clone.path)).toEqual(before);
  });

  it("are tested alone with --base HEAD", async () => {
    const clone = cloneAfter("commit one");
    write(clone, ["lib/a.c"]);

    expect((await workIn(clone, "HEAD")).tested.summary).toBe(
      "uncommitted changes to lib/a.c, on top of HEAD",
    );
  });

  it("are refused while a merge has conflicts", async () => {
    const clone = cloneAfter("");
    write(clone, ["lib/a.c"]);
    clone.git("stash", "--quiet");
    clone.commit("other", { "lib/a.c": "other\n" });
    expect(() => clone.git("stash", "pop", "--quiet")).toThrow();

    await expect(workIn(clone)).rejects.toThrow("unresolved conflicts in lib/a.c");
  });

  it("fail a plain check, whose first line names them, and are named when a range leaves them out", async () => {
    const clone = cloneOf(new StandinTree());
    run(clone, "checkout -b topic; commit one; push -u origin topic");
    const [file, old, replacement] = BREAKS_ADD_TEST;
    const path = join(clone.path, file);
    writeFileSync(path, readFileSync(path, "utf8").replace(old, replacement));
    const options = { cwd: clone.path, env: { XDG_CACHE_HOME: scratchFolder() } };

    const { status, stdout } = await testedby(["check", "--only", "kunit"], options);
    const range = await testedby(["check", "HEAD~..", "--plan", "--json"], options);

    expect([status, stdout.split("\n")[0]]).toEqual([
      1,
      "FAIL: Patch 2/2 makes math.add_test fail. Tested 1 commit of topic and uncommitted changes to lib/math.c, on top of origin/master.",
    ]);
    expect(stdout).not.toContain("git checkout");
    expect(JSON.parse(range.stdout).tested).toMatchObject({ kind: "range", leftOut: ["lib/math.c"] });
  });
});
