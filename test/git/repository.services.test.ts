import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, utimesSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { Config } from "../../src/config/schema.js";
import { ensureCommits } from "../../src/git/repository/ensure-commits.js";
import { Mirror } from "../../src/git/repository/mirror.js";
import { borrowTree, isKernelTree, openRepository } from "../../src/git/repository/repository.js";
import { pruneSeriesBranches, setSeriesBranch } from "../../src/git/repository/series-branches.js";
import { scratchFolder } from "../support/scratch.js";
import { kernel, patchesOn, place, placeOn, series, source } from "./series.js";

afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

/** A real git daemon for each connection to a free port. */
async function serve(path: string) {
  const server = createServer({ pauseOnConnect: true }, (socket) => {
    const args = ["daemon", "--inetd", "--export-all", "--log-destination=none", `--base-path=${path}`];
    spawn("git", args, { stdio: [socket, socket, "ignore"] }).on("close", () => socket.destroy());
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return `git://127.0.0.1:${server.address().port}/.git`;
}

describe("a borrowed tree", () => {
  const { repository } = kernel({
    ".gitattributes": "*.c export-ignore\n*.h export-subst ident text\n",
  });
  const header = "$Id$ $Format:%H$\n";
  const head = repository.commit("second", { "a.h": header });
  const content = series(patchesOn(repository, head, { change: { "lib/a.c": source({ 2: "two" }) } }));
  const copy = (...args: string[]) => {
    const path = join(scratchFolder(), "copy");
    repository.git(...args, path);
    return path;
  };

  it.each([
    ["a subfolder", () => join(repository.path, "lib")],
    ["a linked worktree", () => copy("worktree", "add", "--quiet", "--detach")],
    ["a bare clone", () => copy("clone", "--quiet", "--bare", ".")],
    ["a shallow clone", () => copy("clone", "--quiet", "--depth=1", `file://${repository.path}`)],
  ])("may be %s, and gains no file", async (_, make) => {
    const path = make();
    const files = () => [path, repository.path].map((folder) => readdirSync(folder, { recursive: true }));
    const before = files();

    const { git, tree } = await borrowTree(scratchFolder(), path);

    expect(await isKernelTree(tree, "HEAD")).toBe(true);
    expect(await place(git, content, { kind: "local", tree })).toMatchObject({
      kind: "applied",
      base: { commit: head },
    });
    expect(await git.text(["log", "--format=%s", "series/one"])).toMatch(/^change\nsecond/);
    expect(files()).toEqual(before);
  });

  it("is archived as its blobs are, whatever its attributes say", async () => {
    const { git } = await borrowTree(scratchFolder(), repository.path);
    const input = await git.bytes(["archive", head]);

    expect(execFileSync("tar", ["-xO", "a.h", "lib/a.c"], { input }).toString()).toBe(header + source());
  });

  it("may belong to another user only if the user's own git trusts it", async () => {
    // Git's own switch for this, since only root can give a folder away.
    const bin = scratchFolder();
    const realGit = execFileSync("sh", ["-c", "command -v git"]).toString().trim();
    writeFileSync(
      join(bin, "git"),
      `#!/bin/sh\n[ "$PWD" = "${repository.path}" ] && export GIT_TEST_ASSUME_DIFFERENT_OWNER=1\nexec ${realGit} "$@"\n`,
      { mode: 0o755 },
    );
    vi.stubEnv("PATH", `${bin}:${process.env.PATH}`);
    vi.stubEnv("GIT_CONFIG_GLOBAL", join(bin, "config"));
    vi.stubEnv("GIT_CONFIG_NOSYSTEM", "1");
    vi.stubEnv("GIT_CONFIG_COUNT", "0");

    await expect(borrowTree(scratchFolder(), repository.path)).rejects.toThrow(
      `--add safe.directory ${repository.path}`,
    );
    writeFileSync(join(bin, "config"), `[safe]\ndirectory = ${repository.path}\n`);
    const { tree } = await borrowTree(scratchFolder(), repository.path);
    expect(await tree.resolve("HEAD")).toBe(head);
    expect(await tree.text(["log", "-1", "--format=%s"])).toBe("second");
  });

  it.each([
    ["does not exist", () => join(scratchFolder(), "absent")],
    ["is not a git repository", scratchFolder],
    ["is a file", () => join(repository.path, "Makefile")],
  ])("is refused when it %s", async (cause, make) => {
    await expect(borrowTree(scratchFolder(), make())).rejects.toMatchObject({
      name: "UsageError",
      message: expect.stringContaining(cause),
    });
  });

  it("is no kernel without Kbuild", async () => {
    const other = kernel({ Kbuild: null });

    expect(
      await isKernelTree((await borrowTree(scratchFolder(), other.repository.path)).git, other.root),
    ).toBe(false);
  });
});

describe("a worker's repository", () => {
  it.each([
    ["a path", async (path) => path],
    ["a server", serve],
  ])("gets commits from %s, and says when one is not there", async (_, urlOf) => {
    const { repository, root } = kernel();
    const url = await urlOf(repository.path);
    const git = await openRepository(scratchFolder());
    await ensureCommits(git, url, [root]);
    const inner = repository.commit("inner", { file: "text" });
    repository.commit("tip", {});

    await ensureCommits(git, url, [root, inner]);

    expect(await git.readFile(inner, "file")).toBe("text");
    await expect(ensureCommits(git, url, ["f".repeat(40)])).rejects.toThrow("f".repeat(40));
  });
});

describe("the mirror", () => {
  async function mirrored(settings = {}) {
    const { repository, root } = kernel();
    const { trees } = Config.parse({
      trees: [{ name: "linux", url: await serve(repository.path), ...settings }],
    });
    vi.useFakeTimers({ toFake: ["Date"] });
    return { repository, root, mirror: new Mirror(await openRepository(scratchFolder()), trees) };
  }
  const wait = (minutes: number) => vi.setSystemTime(Date.now() + minutes * 60_000);

  it("fetches on its schedule and tells which tips moved, also backwards", async () => {
    const { repository, root, mirror } = await mirrored({ fetchEvery: "10m" });
    const moved = async () => (await mirror.fetchDue()).moved.map(({ tip }) => tip);

    expect(await moved()).toEqual([root]);
    const next = repository.commit("next", {});
    expect(await moved()).toEqual([]);
    wait(10);
    expect(await moved()).toEqual([next]);
    wait(10);
    expect(await moved()).toEqual([]);
    repository.git("reset", "--quiet", "--hard", root);
    wait(10);
    expect(await moved()).toEqual([root]);
  });

  it("reports a branch that it cannot fetch, goes on, and soon tries again", async () => {
    const { repository, mirror } = await mirrored({ branches: ["absent", "master"] });

    expect(await mirror.fetchDue()).toMatchObject({
      moved: [{ branch: "master" }],
      failures: [{ tree: "linux", branch: "absent", message: expect.stringContaining("absent") }],
    });
    repository.git("branch", "absent");
    wait(1);
    expect(await mirror.fetchDue()).toMatchObject({ moved: [{ branch: "absent" }], failures: [] });
  });

  it("fetches early for a series whose base it lacks", async () => {
    const { repository, root, mirror } = await mirrored();
    await mirror.fetchDue();
    const fresh = repository.commit("fresh", {});
    wait(1);

    expect(await mirror.branchesFor({ content: series([], { baseCommit: root }) })).toMatchObject([
      { tip: root },
    ]);
    expect(await mirror.branchesFor({ content: series([], { baseCommit: fresh }) })).toMatchObject([
      { tip: fresh },
    ]);
    expect((await mirror.fetchDue()).moved).toMatchObject([{ tip: fresh }]);
  });
});

it("prunes the series branches that were not placed lately", async () => {
  const { repository, root } = kernel();
  const { git } = await placeOn(
    repository,
    root,
    series(patchesOn(repository, root, { change: { "lib/c.c": "c\n" } })),
  );
  for (const id of ["old", "retested"]) {
    await setSeriesBranch(git, id, root);
    utimesSync(join(git.directory, "refs/heads/series", id), 0, 0);
  }
  await setSeriesBranch(git, "retested", root);

  expect(await pruneSeriesBranches(git, 86_400)).toBe(1);
  expect(await git.text(["branch", "--format=%(refname:short)"])).toBe("series/one\nseries/retested");
});
