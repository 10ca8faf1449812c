import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { Config } from "../../src/config/schema.js";
import { locateRepository, shareObjects } from "../../src/git/repository/local-repository.js";
import { Mirror } from "../../src/git/repository/mirror.js";
import { openRepository } from "../../src/git/repository/repository.js";
import { findNamedBase } from "../../src/service/commands/named-base.js";
import { scratchFolder } from "../support/scratch.js";
import { bareCopy, cloneOf, run } from "./clone.js";
import { kernel, patch, patchesOn, place, series, source } from "./series.js";

const { repository: upstream, root } = kernel();

async function mirrorOf(tree, { git = null, setUpAt = Date.now() + 1 } = {}) {
  const { trees } = Config.parse({ trees: [{ name: "linux", ...tree }] });
  const own = git ?? (await openRepository(scratchFolder()));
  const mirror = new Mirror(own, trees, undefined, setUpAt);
  const subjects = async () =>
    Promise.all((await mirror.branches()).map(({ tip }) => own.text(["log", "-1", "--format=%s", tip])));
  return { git: own, mirror, subjects };
}

describe("a checkout with remotes", () => {
  const other = (name) => `remote add ${name} ${bareCopy(upstream)}`;

  it.each([
    ["a commit that is not pushed", "commit secret", "Linux"],
    ["a commit on top of a pushed one", "commit pushed; push; commit secret", "pushed"],
    ["a branch with no upstream", "checkout -b fix; commit secret", "Linux"],
    ["a detached HEAD", "checkout --detach; commit secret", "Linux"],
    ["a branch that tracks a local one", "commit secret; checkout --track -b fix master", "Linux"],
    [
      "a branch pushed to another remote",
      `${other("home")}; checkout -b fix; commit secret; push -u home fix`,
      "Linux",
    ],
    ["master pushed to another remote", `${other("home")}; commit secret; push -u home master`, "Linux"],
    [
      "a published branch",
      "checkout -b for-next; commit pushed; push -u origin for-next; commit secret",
      "pushed",
    ],
    ["a remote of another name", "remote rename origin korg; commit secret", "Linux"],
    [
      "an origin that needs a login",
      `${other("linus")}; fetch linus; commit secret; push; remote set-url origin git@example.org:linux`,
      "Linux",
    ],
    [
      "a login to kernel.org's public trees",
      "commit pushed; push; remote set-url origin git@gitolite.kernel.org:pub/scm/linux/kernel/git/x/linux",
      "pushed",
    ],
  ])("is followed only as far as it is published, with %s", async (_, commands, subject) => {
    const clone = cloneOf(upstream);
    run(clone, commands);

    expect(await (await mirrorOf({ path: clone.path })).subjects()).toEqual([subject]);
  });

  it.each([
    ["master", "Linux"],
    ["origin/master", "Linux"],
    ["for-next", "pushed"],
    ["refs/heads/master", "local"],
    ["testing", "local"],
  ])("takes the configured branch %s to mean the commit %j", async (branch, subject) => {
    const clone = cloneOf(upstream);
    run(clone, "checkout -b for-next; commit pushed; push origin for-next; commit unpushed");
    run(clone, "checkout master; commit local; branch testing");

    expect(await (await mirrorOf({ path: clone.path, branches: [branch] })).subjects()).toEqual([subject]);
  });

  it("gives no base, and says what to write, when no remote looks public", async () => {
    const clone = cloneOf(upstream);
    run(clone, "remote set-url origin ssh://example.org/linux");
    const { mirror, subjects } = await mirrorOf({ path: clone.path });

    expect((await mirror.fetchDue()).failures).toMatchObject([
      { message: expect.stringContaining("branches: [") },
    ]);
    expect(await subjects()).toEqual([]);
  });
});

describe("a repository with no remote", () => {
  it("stays on the commit that it had when the bot was set up", async () => {
    const { repository } = kernel();
    run(repository, "commit before");
    const setUpAt = Date.now() + 1;
    run(repository, "commit secret");

    expect(await (await mirrorOf({ path: repository.path }, { setUpAt })).subjects()).toEqual(["before"]);
  });

  it("stays on the configured commit, or on master, and moves with a branch that is named", async () => {
    const { repository, root } = kernel();
    run(repository, "commit second; checkout -b fix; commit secret");
    const { path } = repository;

    expect(await (await mirrorOf({ path, published: root })).subjects()).toEqual(["Linux"]);
    expect(await (await mirrorOf({ path })).subjects()).toEqual(["second"]);
    expect(await (await mirrorOf({ path, branches: ["fix"] }, { setUpAt: 0 })).subjects()).toEqual([
      "secret",
    ]);
  });

  it("is followed as it stands when it is bare", async () => {
    const clone = cloneOf(upstream);
    run(clone, "commit pushed; push");
    const path = clone.git("remote", "get-url", "origin");

    expect(await (await mirrorOf({ path }, { setUpAt: 0 })).subjects()).toEqual(["pushed"]);
  });
});

describe("an unpublished commit", async () => {
  const clone = cloneOf(upstream);
  const fix = { "lib/a.c": source({ 10: "embargoed" }) };
  const same = patchesOn(clone, root, { "A public fix": fix });
  const rival = patchesOn(clone, root, { rival: { "lib/a.c": source({ 10: "rival" }) } });
  const secret = clone.commit("Embargoed fix", fix);
  const onTop = patchesOn(clone, secret, { more: { "lib/a.c": source({ 10: "embargoed", 11: "more" }) } });
  const { git, mirror } = await mirrorOf({ path: clone.path });
  const branches = await mirror.branches();
  const choose = (content) => place(git, content, { kind: "trees", branches, defaults: [], warm: [secret] });

  it.each([
    ["makes the same change", same, "applied"],
    ["changes the same lines", rival, "applied"],
    ["names its blobs", onTop, "conflict"],
  ])("is neither used nor mentioned for a series that %s", async (_, patches, kind) => {
    const placement = await choose(series(patches));

    expect(placement).toMatchObject({ kind, base: { trusted: root } });
    expect(JSON.stringify(placement)).not.toMatch(new RegExp(`Embargoed|${secret.slice(0, 7)}`));
  });

  it("is no base for a base-commit or a retest", async () => {
    expect((await choose(series(rival, { baseCommit: secret }))).base).toMatchObject({
      trusted: root,
      missing: [`base-commit ${secret.slice(0, 12)}`],
    });
    await expect(findNamedBase(git, secret, branches)).rejects.toThrow("neither one of its trees");
  });

  it.each([
    "Binary files /dev/null and b/lib/copy.c differ\n",
    "GIT binary patch\nliteral 0\nHcmV?d00001\n\n",
  ])("lends no file to a binary diff that names the blob: %j", async (data) => {
    const ids = `${"0".repeat(40)}..${clone.git("rev-parse", `${secret}:lib/a.c`)}`;
    const diff = `diff --git a/lib/copy.c b/lib/copy.c\nnew file mode 100644\nindex ${ids}\n${data}`;

    expect((await choose(series([patch("copy", diff)]))).kind).toBe("conflict");
  });

  it.each([
    ["its path", { path: clone.path }, ["Linux"]],
    ["a path that is gone", { path: join(scratchFolder(), "gone") }, []],
    ["a URL that is not fetched yet", { url: `file://${scratchFolder()}` }, []],
  ])("is dropped where it was recorded as the tip of a tree now given by %s", async (_, tree, expected) => {
    const old = await openRepository(scratchFolder());
    await shareObjects(old, await locateRepository(clone.path));
    await old.bytes(["update-ref", "refs/upstream/linux/HEAD", secret]);

    expect(await (await mirrorOf(tree, { git: old })).subjects()).toEqual(expected);
  });

  it("is not named to the server of another tree", async () => {
    const trace = scratchFolder();
    const { repository } = kernel({ other: "tree" });

    await git.bytes(["fetch", "--quiet", `file://${repository.path}`, "master"], {
      env: { GIT_TRACE_PACKET: join(trace, "packets") },
    });

    expect(readFileSync(join(trace, "packets"), "utf8")).toContain(`have ${root}`);
    expect(readFileSync(join(trace, "packets"), "utf8")).not.toContain(secret);
  });
});
