import { describe, expect, it } from "vitest";
import { Config } from "../../src/config/schema.js";
import { Mirror } from "../../src/git/repository/mirror.js";
import { borrowTree, openRepository } from "../../src/git/repository/repository.js";
import { scratchFolder } from "../support/scratch.js";
import { bareCopy, cloneOf, run } from "./clone.js";
import { kernel, patch, patchesOn, place, placeOn, series, source } from "./series.js";

const { repository, root } = kernel({ Makefile: "VERSION = 6\nPATCHLEVEL = 12\nSUBLEVEL = 0\n" });
const patches = patchesOn(repository, root, { change: { "lib/a.c": source({ 2: "two" }) } });
const conflicting = [
  patch("change", "--- a/lib/a.c\n+++ b/lib/a.c\n@@ -1,2 +1,2 @@\n-never\n+x\n \tline 2;\n"),
];

async function botWith(tree) {
  const git = await openRepository(scratchFolder());
  const { trees } = Config.parse({ trees: [{ name: "linux", ...tree }] });
  const branches = await new Mirror(git, trees).branches();
  return (hints, own = patches) => place(git, series(own, hints), { kind: "trees", branches, defaults: [] });
}

describe("a bot with mainline alone", async () => {
  const choose = await botWith({ path: repository.path, branches: ["master"] });

  it.each([
    ["net-next", "net-next"],
    ["NET", "net"],
    ["bpf-next/net", "bpf-next/net"],
    ["-next", "linux-next"],
    ["iwl-net", "iwl-net"],
    ["mm-unstable", "mm-unstable"],
    ["sched_ext/for-6.13", "sched_ext/for-6.13"],
    ["6.1.y", "6.1.y"],
    ["6.12.y", "6.12.y"],
    ["5.15", "5.15.y"],
    ["AUTOSEL 6.12", "6.12.y"],
    ["stable", "stable"],
  ])("lacks the tree of [PATCH %s]", async (prefix, name) => {
    expect((await choose({ prefixes: prefix.split(" ") })).base.missing).toEqual([`the ${name} tree`]);
  });

  it.each([
    "6.12",
    "v6.13",
    "for-6.13",
    "v6.12-rc3",
    "v4.1",
    "v29.3",
    "GIT",
    "kunit",
    "DO NOT MERGE",
    "linux",
  ])("lacks no tree for [PATCH %s]", async (prefix) => {
    expect((await choose({ prefixes: prefix.split(" ") })).base.missing).toEqual([]);
  });

  it("lacks no tree when it has the declared base, or is given one", async () => {
    const hints = { prefixes: ["net-next"] };

    expect((await choose({ ...hints, baseCommit: root })).base.missing).toEqual([]);
    expect((await placeOn(repository, root, series(patches, hints))).base.missing).toEqual([]);
  });

  it.each([
    [{ prefixes: ["net-next"] }, true],
    [{ prefixes: ["linux"], baseCommit: "f".repeat(40) }, true],
    [{ baseCommit: root, prerequisites: [{ kind: "patch-id", id: "f".repeat(40) }] }, true],
    [{ baseCommit: root }, false],
  ])("marks a conflict with %j as guessed: %s", async (hints, guessed) => {
    expect(await choose(hints, conflicting)).toMatchObject({ kind: "conflict", base: { guessed } });
  });
});

it("knows a tree by its address, and a stable one by its version", async () => {
  const clone = cloneOf(repository);
  run(clone, "remote set-url origin https://example.org/netdev/net-next.git");
  const stable = kernel({ Makefile: "VERSION = 6\nPATCHLEVEL = 12\nSUBLEVEL = 9\n" }).repository;

  expect((await (await botWith({ path: clone.path }))({ prefixes: ["net-next"] })).base).toMatchObject({
    method: "prefix",
    missing: [],
  });
  expect((await (await botWith({ path: stable.path }))({ prefixes: ["6.12.y"] })).base.missing).toEqual([]);
});

describe("the user's own tree", () => {
  async function baseIn(clone, content = series(patches, { prefixes: ["net-next"] })) {
    const { git, tree } = await borrowTree(scratchFolder(), clone.path);
    return (await place(git, content, { kind: "local", tree })).base;
  }

  it.each([
    ["nothing says that it is net-next", "", { missing: ["the net-next tree"] }],
    ["it is a clone of net-next", "remote set-url origin git://example.org/net-next.git", { missing: [] }],
    [
      "a remote is net-next",
      `remote add net-next ${bareCopy(repository)}; fetch net-next`,
      { missing: [], method: "prefix", tree: "net-next/master" },
    ],
  ])("is judged for a net-next series when %s", async (_, commands, base) => {
    const clone = cloneOf(repository);
    run(clone, commands);

    expect(await baseIn(clone)).toMatchObject(base);
  });

  it("is the right tree for a series that its branch holds", async () => {
    const clone = cloneOf(repository);
    clone.commit("change", { "lib/a.c": source({ 2: "two" }) });

    expect(await baseIn(clone)).toMatchObject({ commit: root, missing: [] });
  });

  it("supplies the prerequisites that its branch holds over the declared base", async () => {
    const clone = cloneOf(repository);
    clone.commit("change", { "lib/a.c": source({ 2: "two" }) });
    const own = patchesOn(clone, "HEAD", { own: { "lib/a.c": source({ 2: "two", 3: "three" }) } });
    const prerequisites = [{ kind: "patch-id", id: patches[0].patchId }];

    expect(await baseIn(clone, series(own, { baseCommit: root, prerequisites }))).toMatchObject({
      trusted: root,
      prerequisites: [{ subject: "change" }],
      missing: [],
    });
  });
});

describe("a prerequisite that the bot never saw", () => {
  const merged = cloneOf(repository);
  const [helper] = patchesOn(merged, root, { helper: { "include/helper.h": "helper\n" } });
  const trailers = [
    "Message-ID: <one@example.org>",
    "Link: https://example.org/r/20250201-helper-v2-1-0a0a0a0a0a0a@example.org",
    "Link: https://example.org/r/20250201101010.77-2-zoe@example.org",
  ];
  const head = merged.commit(`helper\n\n${trailers.join("\n")}`, { "include/helper.h": "helper\n" });
  const missing = async (...names) => {
    const prerequisites = names.map((name) => ({ kind: name.split(" ")[0], id: name.split(" ")[1] }));
    return (await placeOn(merged, head, series(patches, { prerequisites }))).base.missing;
  };

  it.each([
    [["message-id one@example.org"]],
    [["message-id 20250201-helper-v2-0-0a0a0a0a0a0a@example.org"]],
    [["message-id 20250201101010.77-1-zoe@example.org"]],
    [["change-id 20250101-helper-1b1b1b1b1b1b:v2"]],
    [["change-id 20250101-other-1b1b1b1b1b1b:v1", `patch-id ${helper.patchId}`]],
  ])("is not missing when the base shows %j", async (names) => {
    expect(await missing(...names)).toEqual([]);
  });

  it.each(["message-id ne@example.org", "change-id 20250101-helper-1b1b1b1b1b1b:v3"])(
    "is missing when the base has only something like %s",
    async (name) => {
      expect(await missing(name)).toEqual([`prerequisite-${name}`]);
    },
  );
});
