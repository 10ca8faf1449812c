import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { borrowTree } from "../../src/git/repository/repository.js";
import { scratchFolder } from "../support/scratch.js";
import { kernel, patch, patchesOn, place, placeOn, series, source } from "./series.js";

const textOf = ({ diffBase64 }) => Buffer.from(diffBase64, "base64").toString();
const creation = (path: string, mode = "100644") =>
  `diff --git a/${path} b/${path}\nnew file mode ${mode}\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+lib\n`;

describe("applying", () => {
  it.each([
    ["a folder that goes away", { "lib/a.c": null, "lib/b.c": null, "lib.c": "x\n" }],
    [
      "carriage returns and trailing blanks",
      { "lib/a.c": source({ 4: "dos \r" }), empty: "", last: "no newline" },
    ],
    ["odd names", { 'lib/"q"\tx\n.c': "x\n", ":(top)*": "y\n", "-rf": "z\n" }],
    [
      "hundreds of files",
      Object.fromEntries(Array.from({ length: 450 }, (_, n) => [`lib/many/${n}.c`, `${n}\n`])),
    ],
  ])("gives the author's own tree for %s", async (_, files) => {
    const { repository, root } = kernel();
    const patches = patchesOn(repository, root, { change: files });

    const { git } = await placeOn(repository, root, series(patches));

    expect(await git.text(["rev-parse", "series/one^{tree}"])).toBe(
      repository.git("rev-parse", "HEAD@{1}^{tree}"),
    );
    expect(readdirSync(git.directory).filter((name) => name.startsWith("index"))).toEqual([]);
  });

  it("takes a diff without git's headers, from an author without a usable name or date", async () => {
    const { repository, root } = kernel();
    const diff =
      "--- linux.orig/lib/a.c\t2024-01-01\n+++ linux/lib/a.c\t2024-01-02\n@@ -1,2 +1,2 @@\n-\tline 1;\n+one\n \tline 2;\n";
    const odd = {
      ...patch("quilt", diff),
      author: { name: "<\n>", email: "q@example.org" },
      date: "some day",
    };

    const { git } = await placeOn(repository, root, series([odd]));

    expect(await git.readFile("series/one", "lib/a.c")).toBe(source({ 1: "one" }).trimEnd());
    expect(await git.text(["log", "-1", "--format=%an %at", "series/one"])).toBe(
      `q@example.org ${repository.git("log", "-1", "--format=%ct")}`,
    );
  });

  it("lets several callers place the same series at once", async () => {
    const { repository, root } = kernel();
    const content = series(patchesOn(repository, root, { change: { "lib/a.c": source({ 2: "two" }) } }));
    const cache = scratchFolder();

    const placed = await Promise.all(
      [1, 2, 3, 4].map(async () =>
        place((await borrowTree(cache, repository.path)).git, content, { kind: "given", commit: root }),
      ),
    );

    expect(placed[0].kind).toBe("applied");
    expect(placed).toEqual(Array(4).fill(placed[0]));
  });

  it.each(["../outside", ".git/hooks/post-checkout", "lib/.GIT/config", "link/new.c"])(
    "refuses to write %s",
    async (path) => {
      const { repository } = kernel();
      symlinkSync("lib", join(repository.path, "link"));
      const head = repository.commit("link", {});

      const { git, finding } = await placeOn(repository, head, series([patch("bad", creation(path))]));

      expect(finding).toMatchObject({
        name: path,
        patch: 1,
        summary: expect.stringContaining("the path leaves the tree"),
      });
      expect(await git.resolve("series/one")).toBeNull();
      expect(existsSync(join(git.directory, path))).toBe(false);
    },
  );

  it("refuses to write through a link that an earlier patch made", async () => {
    const { repository, root } = kernel();
    const patches = [patch("link", creation("link", "120000")), patch("write", creation("link/x.c"))];

    expect((await placeOn(repository, root, series(patches))).finding).toMatchObject({
      name: "link/x.c",
      patch: 2,
    });
  });

  it.each(["lib", "Makefile/x"])("does not let the new file %s replace what is in its way", async (path) => {
    const { repository, root } = kernel();

    expect((await placeOn(repository, root, series([patch("clash", creation(path))]))).kind).toBe("conflict");
  });

  it("refuses a binary diff that claims to be huge", async () => {
    const { repository, root } = kernel();
    const [real] = patchesOn(repository, root, { blob: { "lib/x.bin": Buffer.from([0, 1]) } });

    const { finding } = await placeOn(
      repository,
      root,
      series([patch("bomb", textOf(real).replace("literal 2", "literal 3000000000"))]),
    );

    expect(finding).toMatchObject({ name: "lib/x.bin", summary: "it makes a file of more than 256 MB" });
  });
});

describe("the cause of a conflict", () => {
  const edit = { "lib/a.c": source({ 10: "\tten;" }) };

  it("is the commit that merged the patch", async () => {
    const { repository, root } = kernel();
    const patches = patchesOn(repository, root, { "lib: ten": edit });
    const merged = repository.commit("lib: ten", edit);

    const { finding } = await placeOn(repository, merged, series(patches));

    expect(finding.summary).toBe(`already merged as commit ${merged.slice(0, 12)} ("lib: ten")`);
  });

  it("is not a merge that was reverted", async () => {
    const { repository, root } = kernel();
    const patches = patchesOn(repository, root, { "lib: ten": edit });
    repository.commit("lib: ten", edit);
    repository.commit('Revert "lib: ten"', { "lib/a.c": source() });
    const head = repository.commit("lib: other", { "lib/a.c": source({ 10: "other" }) });

    expect((await placeOn(repository, head, series(patches))).finding.summary).toContain(
      '("lib: other") changed these lines',
    );
  });

  it("is a merge even where git would apply the patch a second time", async () => {
    const block = "a\nb\nc\nd\ne\nf\ng\nh\n";
    const { repository, root } = kernel({ "lib/twice.c": `top\n${block}${block}end\n` });
    const change = { "lib/twice.c": `top\n${block.replace("d\n", "d\nnew\n")}${block}end\n` };
    const patches = patchesOn(repository, root, { "lib: add": change });
    const merged = repository.commit("reworded", change);
    const later = repository.commit("later", {
      "lib/twice.c": `top\n${block}${block.replace("d\n", "d\nnew\n")}end\n`,
    });

    expect((await placeOn(repository, merged, series(patches))).finding.summary).toMatch(/^already merged/);
    expect((await placeOn(repository, later, series(patches))).kind).toBe("applied");
  });

  it("is a merge when the file has its new mode already", async () => {
    const { repository, root } = kernel({ "lib/run": "#!/bin/sh\n" });
    const chmod = patch("chmod", "diff --git a/lib/run b/lib/run\nold mode 100644\nnew mode 100755\n");

    expect((await placeOn(repository, root, series([chmod]))).finding).toMatchObject({
      name: "lib/run",
      summary: expect.stringMatching(/^already merged/),
    });
  });

  it.each([
    ["tabs became spaces", (diff) => diff.replaceAll("\t", "    "), "whitespace was damaged"],
    ["a line was wrapped", (diff) => diff.replace("line 9;", "line\n9;"), "the diff is corrupt"],
    ["a line was edited", (diff) => diff.replace("line 9;", "line nine;"), "the diff was changed afterwards"],
  ])("is in the diff when %s", async (_, damage, cause) => {
    const { repository, root } = kernel();
    const [sound] = patchesOn(repository, root, { ten: edit });

    const { finding } = await placeOn(repository, root, series([patch("ten", damage(textOf(sound)))]));

    expect(finding.name).toBe("lib/a.c");
    expect(finding.summary).toContain(`hunk 1 (line 7) does not apply: `);
    expect(finding.summary).toContain(cause);
  });

  it("is the commit that removed, or already created, the file", async () => {
    const { repository, root } = kernel();
    const [change, create] = patchesOn(repository, root, { change: edit, create: { "lib/c.c": "mine\n" } });
    const head = repository.commit("theirs", { "lib/a.c": null, "lib/c.c": "theirs\n" });

    expect((await placeOn(repository, head, series([change]))).finding.summary).toContain(
      '("theirs") removed or renamed the file',
    );
    expect((await placeOn(repository, head, series([create]))).finding.summary).toContain(
      '("theirs") already created the file',
    );
  });

  it("is a merged version when the base has most of the added lines, in whichever files", async () => {
    const added = source({
      3: "a first line that tells",
      4: "a second line that tells",
      5: "a third line that tells",
    });
    const older = kernel();
    const patches = patchesOn(older.repository, older.root, { change: { ...edit, "lib/b.c": added } });
    const { repository, root } = kernel({ "lib/a.c": source({ 10: "reworded" }), "lib/b.c": added });

    const { finding } = await placeOn(repository, root, series(patches));

    expect(finding.summary).toContain("a version of it is probably merged");
  });

  it("is a merged version when the base has the hunk's change among other lines", async () => {
    const older = kernel();
    const change = { "lib/a.c": source({ 10: "read_lock();" }) };
    const patches = patchesOn(older.repository, older.root, { change });
    const { repository, root } = kernel({ "lib/a.c": source({ 10: "read_lock();", 12: "newer" }) });

    const { finding } = await placeOn(repository, root, series(patches));

    expect(finding.summary).toContain("the base has this hunk's change");
  });

  it("is whitespace when every line of the diff gained some", async () => {
    const { repository, root } = kernel();
    const [sound] = patchesOn(repository, root, { ten: edit });
    const padded = patch("ten", textOf(sound).replaceAll("\n", "  \n"));

    expect((await placeOn(repository, root, series([padded]))).finding.summary).toMatch(
      /whitespace was damaged/,
    );
  });

  it("may be the tree that the subject names", async () => {
    const newer = kernel();
    const patches = patchesOn(newer.repository, newer.root, { change: edit });
    const { repository, root } = kernel({ "lib/a.c": source({ 9: "older" }) });

    const { finding } = await placeOn(
      repository,
      root,
      series(patches, { prefixes: ["AUTOSEL", "bpf-next"] }),
    );

    expect(finding.summary).toContain("it may need bpf-next, which its subject names, or a prerequisite");
  });

  it("is no commit when the series clashes with itself", async () => {
    const { repository } = kernel();
    const head = repository.commit("innocent", { "lib/a.c": source({ 30: "end" }) });
    const [one] = patchesOn(repository, head, { one: { "lib/a.c": source({ 10: "one", 30: "end" }) } });
    const [two] = patchesOn(repository, head, { two: { "lib/a.c": source({ 10: "two", 30: "end" }) } });

    const { finding } = await placeOn(repository, head, series([one, two]));

    expect(finding).toMatchObject({
      patch: 2,
      summary: expect.stringContaining("made against another version"),
    });
  });
});

describe("commits", () => {
  const commits = (base: string, tip: string, trusted = base) => ({ kind: "commits", trusted, base, tip });

  function pullRequest() {
    const { repository, root } = kernel();
    repository.git("checkout", "--quiet", "-b", "pull");
    const own = [
      repository.commit("one", { "lib/a.c": source({ 3: "three" }) }),
      repository.commit("two", { "lib/c.c": "c\n" }),
    ];
    repository.git("checkout", "--quiet", "master");
    return { repository, root, own };
  }

  it("keep their ids, and count what lies under the base as prerequisites", async () => {
    const { repository, root, own } = pullRequest();

    expect(await placeOn(repository, root, commits(own[0], own[1], root))).toMatchObject({
      base: { commit: own[0], trusted: root, prerequisites: [{ subject: "one" }] },
      patches: [{ commit: own[1], subject: "two", changes: [{ path: "lib/c.c", status: "added" }] }],
    });
  });

  it("are found inside a merge into the base that they were made on", async () => {
    const { repository, root, own } = pullRequest();
    repository.git("merge", "--quiet", "--no-ff", "--no-edit", "pull");

    const { patches } = await placeOn(repository, root, commits(root, repository.git("rev-parse", "HEAD")));

    expect(patches.map(({ commit, merged }) => merged ?? commit)).toEqual([
      ...own,
      repository.git("rev-parse", "HEAD"),
    ]);
  });

  it("are each merged into a base that has moved on, and keep their ids", async () => {
    const { repository, own } = pullRequest();
    const base = repository.commit("meanwhile", { "lib/a.c": source({ 25: "later" }) });
    repository.git("merge", "--quiet", "--no-ff", "--no-edit", "pull");
    const tip = repository.git("rev-parse", "HEAD");

    const { git, patches } = await placeOn(repository, base, commits(base, tip));

    expect(patches).toMatchObject([
      { commit: own[0], subject: "one", changes: [{ path: "lib/a.c" }] },
      { commit: own[1], subject: "two", changes: [{ path: "lib/c.c" }] },
      { commit: tip, isMerge: true, changes: [] },
    ]);
    expect(await git.readFile(patches[0].merged, "lib/a.c")).toBe(
      source({ 3: "three", 25: "later" }).trimEnd(),
    );
    expect(await git.text(["diff-tree", patches[1].merged, tip])).toBe("");
  });

  it("end in the merge when that changes something itself", async () => {
    const { repository, root, own } = pullRequest();
    repository.git("merge", "--quiet", "--no-ff", "--no-commit", "pull");
    const merge = repository.commit("merge", { "lib/b.c": "slipped in\n" });

    const { patches } = await placeOn(repository, root, commits(root, merge));

    expect(patches.map(({ commit }) => commit)).toEqual([...own, merge]);
    expect(patches[2]).toMatchObject({ isMerge: true, changes: [{ path: "lib/b.c" }] });
  });

  it("count to the merge that resolves their conflict", async () => {
    const { repository } = pullRequest();
    const base = repository.commit("meanwhile", { "lib/a.c": source({ 3: "other" }) });
    repository.git("merge", "--quiet", "--no-edit", "--strategy-option=theirs", "pull");
    const tip = repository.git("rev-parse", "HEAD");

    const { patches } = await placeOn(repository, base, commits(base, tip));

    expect(patches).toMatchObject([{ commit: tip, commits: 3, changes: [{}, { path: "lib/c.c" }] }]);
  });

  it("conflict with a base that they were never merged with, and are skipped when there are none", async () => {
    const { repository, root, own } = pullRequest();
    const base = repository.commit("meanwhile", { "lib/a.c": source({ 3: "other" }) });

    expect((await placeOn(repository, base, commits(base, own[1]))).finding).toMatchObject({
      name: "lib/a.c",
      patch: 1,
    });
    expect((await placeOn(repository, root, commits(root, root))).kind).toBe("skipped");
  });
});
