import { describe, expect, it } from "vitest";
import { Config } from "../../src/config/schema.js";
import { Mirror } from "../../src/git/repository/mirror.js";
import { borrowTree, openRepository } from "../../src/git/repository/repository.js";
import { scratchFolder } from "../support/scratch.js";
import { kernel, patch, patchesOn, place, placeOn, series, source } from "./series.js";

const MAINTAINERS = `Maintainers List

NETWORKING
M:	Some One <one@example.org>
T:	git git://git.example.org/pub/scm/netdev/net-next.git next
F:	net/
X:	net/wireless/

THE REST
T:	git git://git.example.org/pub/scm/stable.git
F:	*
F:	*/
`;

const withoutBlobs = (one) =>
  patch(
    one.subject,
    Buffer.from(one.diffBase64, "base64")
      .toString()
      .replace(/^index .*\n/gm, ""),
  );

/** Mainline, net-next and two stable branches, each one commit past a common root. */
async function upstreams() {
  const { repository, root } = kernel({ MAINTAINERS, "net/core.c": source(), "net/wireless/w.c": source() });
  const branchOff = (name, files) => {
    repository.git("checkout", "--quiet", "-B", name, root);
    return repository.commit(name, files);
  };
  const tips = {
    next: branchOff("next", { "net/core.c": source({ 30: "next" }) }),
    old: branchOff("linux-6.1.y", { version: "6.1" }),
    newer: branchOff("linux-6.6.y", { version: "6.6" }),
    master: branchOff("master", { "lib/a.c": source({ 10: "mainline" }) }),
  };
  const { path } = repository;
  const { trees } = Config.parse({
    trees: [
      { name: "mainline", path, branches: ["master"] },
      {
        name: "net-next",
        path,
        branches: ["next"],
        knownAs: ["https://mirror.example.org/pub/scm/netdev/net-next"],
      },
      {
        name: "stable",
        path,
        branches: ["linux-6.6.y", "linux-6.1.y"],
        knownAs: ["git://git.example.org/pub/scm/stable.git"],
      },
    ],
  });
  const git = await openRepository(scratchFolder());
  const mirror = new Mirror(git, trees);
  await mirror.fetchDue();
  const branches = await mirror.branches();
  return {
    ...tips,
    root,
    on: (base, files) => patchesOn(repository, base, { change: files }),
    choose: (patches, hints = {}, more = {}) =>
      place(git, series(patches, hints), { kind: "trees", branches, defaults: [], ...more }),
  };
}

describe("among the configured trees", async () => {
  const { root, master, next, old, newer, on, choose } = await upstreams();
  const anywhere = on(root, { "lib/b.c": source({ 1: "b", 15: "x" }) });

  it("takes the declared base before the prefix", async () => {
    expect(
      (await choose(anywhere, { baseCommit: root.slice(0, 12), prefixes: ["net-next"] })).base,
    ).toMatchObject({
      commit: root,
      method: "declared",
      tree: "net-next/next",
      guessed: false,
      missing: [],
    });
  });

  it("does not trust a declared base that is in the repository but on no configured branch", async () => {
    const stranger = (await choose(anywhere)).patches[0].commit;

    expect((await choose(anywhere, { baseCommit: stranger })).base).toMatchObject({
      trusted: master,
      guessed: true,
      missing: [`base-commit ${stranger.slice(0, 12)}`],
    });
  });

  it.each([
    [["NET-NEXT"], next],
    [["net-next/main"], next],
    [["6.1.y"], old],
    [["stable", "v6.1"], old],
    [["stable"], newer],
  ])("takes the tree that the prefix %s names", async (prefixes, commit) => {
    expect((await choose(anywhere, { prefixes })).base).toMatchObject({
      commit,
      method: "prefix",
      guessed: false,
    });
  });

  it("does not pass one stable branch off as another", async () => {
    expect((await choose(anywhere, { prefixes: ["stable", "5.10"] })).base.guessed).toBe(true);
  });

  it("takes the commit that holds the diff's blobs", async () => {
    const patches = on(next, { "net/core.c": source({ 30: "next", 2: "x" }) });

    expect((await choose(patches)).base).toMatchObject({
      commit: next,
      method: "blobs",
      tree: "net-next/next",
      guessed: true,
    });
  });

  it("takes the tree that MAINTAINERS gives for the files", async () => {
    const patches = on(root, { "net/core.c": source({ 2: "x" }) }).map(withoutBlobs);

    expect((await choose(patches)).base).toMatchObject({
      commit: next,
      method: "maintainers",
      reason: "MAINTAINERS gives that tree for NETWORKING",
    });
  });

  it("takes the list's default when nothing else speaks", async () => {
    const patches = on(root, { "net/wireless/w.c": source({ 2: "x" }) }).map(withoutBlobs);

    expect((await choose(patches)).base).toMatchObject({ commit: master, method: "default", guessed: true });
    expect((await choose(patches, {}, { defaults: ["stable/linux-6.1.y"] })).base.commit).toBe(old);
  });

  it("prefers a warm base among those that fit equally, but only a trusted one", async () => {
    const stranger = (await choose(on(root, { "lib/new.c": "x\n" }))).patches[0].commit;

    expect((await choose(anywhere, {}, { warm: [root, old] })).base.commit).toBe(old);
    expect((await choose(anywhere, {}, { warm: [root] })).base.commit).toBe(root);
    expect((await choose(anywhere, {}, { warm: [stranger, "f".repeat(40)] })).base.commit).toBe(master);
    expect((await choose(anywhere, { prefixes: ["stable"] }, { warm: [old] })).base.commit).toBe(old);
  });

  it("says so when the series does not apply to the tree that it names", async () => {
    const { base } = await choose(on(root, { "net/core.c": source({ 30: "mine" }) }), {
      prefixes: ["net-next"],
    });

    expect(base).toMatchObject({ commit: master, method: "blobs", guessed: true });
    expect(base.reason).toContain(`patch 1 does not apply to ${next.slice(0, 12)} (net-next/next, prefix)`);
  });

  it("lists the bases that it tried", async () => {
    const diff = "--- a/net/core.c\n+++ b/net/core.c\n@@ -1,2 +1,2 @@\n-never there\n+x\n \tline 2;\n";

    const { finding } = await choose([patch("change", diff)]);

    expect(finding.evidence.slice(-3)).toEqual([
      "Tried 2 bases:",
      `  patch 1 does not apply to ${next.slice(0, 12)} (net-next/next, maintainers)`,
      `  patch 1 does not apply to ${master.slice(0, 12)} (mainline/master, default)`,
    ]);
  });

  it("has no base before a tree is fetched", async () => {
    expect(await choose(anywhere, {}, { branches: [] })).toMatchObject({ kind: "unplaced" });
  });
});

describe("in the user's own tree", async () => {
  const { repository, root } = kernel();
  const middle = repository.commit("middle", { "lib/a.c": source({ 1: "one" }) });
  const last = repository.commit("unrelated", { "lib/c.c": "c\n" });
  const change = { "lib/a.c": source({ 1: "one", 15: "x" }), "lib/b.c": source({ 1: "b", 15: "x" }) };
  const patches = patchesOn(repository, middle, { change });
  repository.commit("b", { "lib/b.c": source({ 1: "b", 30: "end" }) });
  const head = repository.commit("a", { "lib/a.c": source({ 1: "one", 30: "end" }) });
  const { git, tree } = await borrowTree(scratchFolder(), repository.path);
  const choose = (content) => place(git, content, { kind: "local", tree });

  it("takes the declared base, else the newest commit with the blobs, else HEAD", async () => {
    expect((await choose(series(patches, { baseCommit: middle }))).base).toMatchObject({
      commit: middle,
      method: "declared",
    });
    expect((await choose(series(patches))).base).toMatchObject({ commit: last, method: "blobs" });
    expect((await choose(series(patches.map(withoutBlobs)))).base).toMatchObject({
      commit: head,
      method: "default",
    });
  });

  it("does not take an earlier series in the cache for a commit of the tree", async () => {
    const earlier = (await choose(series(patches))).patches[0].commit;

    expect((await choose(series(patches, { baseCommit: earlier }))).base.missing).toHaveLength(1);
  });

  it("says so when an older commit fits because the patch is merged", async () => {
    const { base } = await choose(
      series(patchesOn(repository, root, { middle: { "lib/a.c": source({ 1: "one" }) } })),
    );

    expect(base.commit).toBe(root);
    expect(base.reason).toContain("patch 1 is already merged in the tip");
  });

  it("lets a given base overrule the declared one", async () => {
    expect((await placeOn(repository, head, series(patches, { baseCommit: middle }))).base).toMatchObject({
      commit: head,
      method: "given",
      missing: [],
    });
  });
});

describe("prerequisites", () => {
  const { repository, root } = kernel();
  const changes = {
    first: { "lib/a.c": source({ 10: "1" }) },
    second: { "lib/a.c": source({ 10: "1", 11: "2" }) },
  };
  const [first, second, own] = patchesOn(repository, root, {
    ...changes,
    own: { "lib/a.c": source({ 10: "1", 11: "2", 12: "3" }) },
  });
  const byId = ({ patchId }) => ({ kind: "patch-id", id: patchId });
  const byMessage = ({ messageId }) => ({ kind: "message-id", id: messageId });
  const seen = {
    [first.patchId]: series([first]),
    [second.patchId]: series([second]),
    [first.messageId]: series([first], { prerequisites: [byMessage(second)] }),
    [second.messageId]: series([second], { prerequisites: [byMessage(first)] }),
  };
  const findPrerequisite = ({ id }) => seen[id] ?? null;

  it.each([
    ["by patch-id", [byId(first), byId(second)]],
    ["through one another, even in a circle", [byMessage(second)]],
    ["once when named twice", [byId(first), byMessage(second), byId(second)]],
  ])("are applied under the series %s, and are not trusted", async (_, prerequisites) => {
    const { git, base, patches } = await placeOn(repository, root, series([own], { prerequisites }), {
      findPrerequisite,
    });

    expect(base).toMatchObject({
      trusted: root,
      missing: [],
      prerequisites: [{ subject: "first" }, { subject: "second" }],
    });
    expect(base.commit).toBe(await git.resolve("series/one^"));
    expect(patches).toMatchObject([{ subject: "own" }]);
  });

  it("are named as the cause when the bot lacks them", async () => {
    const { base, finding } = await placeOn(
      repository,
      root,
      series([own], { prerequisites: [byId(first)] }),
    );

    expect(base.missing).toEqual([`prerequisite-patch-id ${first.patchId.slice(0, 12)}`]);
    expect(finding.summary).toContain(`the bot lacks ${base.missing[0]}`);
  });

  it("are missing when they do not apply", async () => {
    const { base } = await placeOn(repository, root, series([own], { prerequisites: [byId(second)] }), {
      findPrerequisite,
    });

    expect(base.missing).toEqual(['prerequisite "second" (it does not apply)']);
  });

  it("are passed over when the base has them, whether or not the bot saw them", async () => {
    repository.commit("first", changes.first);
    const head = repository.commit(
      `second\n\nLink: https://example.org/r/${second.messageId}`,
      changes.second,
    );
    const content = series([own], { prerequisites: [byId(first), byMessage(second)] });

    for (const more of [{ findPrerequisite }, {}]) {
      expect((await placeOn(repository, head, content, more)).base).toMatchObject({
        commit: head,
        prerequisites: [],
        missing: [],
      });
    }
  });
});

describe("other projects", () => {
  const { repository, root } = kernel({
    "include/uapi/linux/if.h": source(),
    "tools/kunit/run.py": source(),
  });
  const edit = (path, old = "old") =>
    `--- a/${path}\n+++ b/${path}\n@@ -1,2 +1,2 @@\n-${old}\n+new\n \tline 2;\n`;
  const create = (path) => `--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+new\n`;

  it.each([
    [
      "skipped",
      "iproute2, with the kernel's own header",
      ["iproute2-next"],
      edit("include/uapi/linux/if.h", "\tline 1;"),
    ],
    ["skipped", "kvm-unit-tests, with a path that the kernel has too", ["kvm-unit-tests"], edit("lib/a.c")],
    ["skipped", "the ethtool program", ["ethtool"], create("netlink/fec.c")],
    [
      "skipped",
      "QEMU, without a prefix",
      [],
      edit("hw/vfio/pci.c") + edit("include/hw/pci.h") + edit("MAINTAINERS"),
    ],
    ["skipped", "a new manual page", [], create("man/man2/mseal.2")],
    ["applied", "the kernel, with another project's name", ["qemu"], edit("lib/a.c", "\tline 1;")],
    ["applied", "the kernel's ethtool", ["ethtool"], create("net/ethtool/fec.c")],
    ["applied", "a new top-level folder of the kernel", [], create("ai/core.c")],
    ["conflict", "a driver that is not merged yet", [], edit("drivers/new/x.c")],
    ["conflict", "the kernel, made in a subfolder", [], edit("kunit/run.py")],
  ])("gives %s for a patch to %s", async (kind, _, prefixes, diff) => {
    expect((await placeOn(repository, root, series([patch("change", diff)], { prefixes }))).kind).toBe(kind);
  });
});
