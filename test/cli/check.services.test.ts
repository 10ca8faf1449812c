import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { findProgram } from "../../workers/sandbox/programs.js";
import { CLI, testedby } from "../support/cli.js";
import { TestRepository } from "../support/repository.js";
import { scratchFolder } from "../support/scratch.js";
import { standinCheck } from "../support/standin-check.js";
import { BREAKS_ADD_TEST, HARMLESS } from "../support/standin-tree.js";

const { tree, env, check } = standinCheck();

function processesWith(word: string) {
  return readdirSync("/proc").filter((pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(word);
    } catch {
      return false;
    }
  });
}

it("compiles only what a second series changed, and does not build or run the base again", async () => {
  const logs = scratchFolder();
  tree.edit("First", HARMLESS);
  expect((await check(tree.base, "--only", "kunit")).progress).toMatch(
    /building the base.*testing the base/s,
  );
  tree.git("reset", "--quiet", "--hard", tree.base);
  tree.edit("Second", ["lib/spare.c", "0", "1"]);

  const { progress } = await check(tree.base, "--only", "kunit", "--logs", logs);

  expect(progress).not.toContain("the base");
  expect(readFileSync(join(logs, "kunit/build-1.log"), "utf8").match(/CC .*/g)).toEqual([
    "CC      lib/spare.o",
  ]);
});

it("prints the reply for a range of commits, and writes nothing to the tree", async () => {
  tree.edit("Subtract", BREAKS_ADD_TEST);
  const state = () => [
    tree.git("count-objects"),
    tree.git("for-each-ref"),
    tree.git("status", "--short", "--ignored"),
  ];
  const before = state();

  const { stdout, status } = await testedby(["check", "HEAD~..", "--only", "kunit"], { env, cwd: tree.path });

  expect(stdout).toMatch(
    /^FAIL: The patch makes math.add_test fail\.\n.*Expected math_add\(2, 3\) == 5.*kunit.py run.* math\n/s,
  );
  expect([status, state()]).toEqual([1, before]);
});

it("prints the plan without building", async () => {
  tree.edit("Harmless", HARMLESS);
  const cache = scratchFolder();

  const { stdout } = await testedby(["check", "HEAD~..", "--plan"], {
    env: { XDG_CACHE_HOME: cache },
    cwd: tree.path,
  });

  expect(stdout).toMatch(/kunit:.*compile-x86_64:\n {2}- lib\/math.c is built/s);
  expect(readdirSync(join(cache, "testedby"))).not.toContain("snapshots");
});

it.each([[[]], [["--no-sandbox"]]])(
  "leaves no process, mount or layer after Ctrl-C with %j",
  async (flags) => {
    const seconds = `600.${process.pid}`;
    tree.edit("Slow", ["lib/Makefile", "obj-y", `$(shell sleep ${seconds})\nobj-y`]);
    const child = spawn(process.execPath, [CLI, "check", "HEAD~..", ...flags], {
      env: { ...process.env, ...env },
      cwd: tree.path,
      stdio: "ignore",
    });
    await vi.waitUntil(() => processesWith(seconds).length > 0, { timeout: 120_000, interval: 200 });

    child.kill("SIGINT");
    const [status] = await once(child, "exit");

    expect(status).toBe(130);
    await expect
      .poll(() => [seconds, env.XDG_CACHE_HOME].flatMap(processesWith), { timeout: 10_000 })
      .toEqual([]);
    expect(readFileSync("/proc/self/mountinfo", "utf8")).not.toContain(env.XDG_CACHE_HOME);
    expect(readdirSync(join(env.XDG_CACHE_HOME, "testedby/scratch"))).toEqual([]);
  },
);

describe("bad input gets its cause and the status 2", () => {
  async function errorOf(args: string[], input: string | Buffer = "", settings = {}) {
    const { stdout, status } = await testedby(["check", "--json", ...args], {
      env: { ...env, ...settings },
      cwd: tree.path,
      input,
    });
    expect(status).toBe(2);
    return JSON.parse(stdout).error;
  }

  it("for a tree that is no kernel, or no git tree", async () => {
    const other = new TestRepository();
    other.commit("Start", { "README.md": "Another project\n" });

    expect(await errorOf(["-", "--tree", other.path])).toContain("is not a Linux kernel tree");
    expect(await errorOf(["-", "--tree", scratchFolder()])).toContain("git");
  });

  it("for a series with a part missing, and for text that is no mail", async () => {
    tree.edit("One", HARMLESS);
    tree.edit("Two", BREAKS_ADD_TEST);
    const [first = ""] = tree
      .mbox(tree.base)
      .toString()
      .split(/^(?=From [0-9a-f]{40} )/m);

    expect(await errorOf(["-"], first)).toMatch(/(lacks|missing).*2|2.*missing/);
    expect(await errorOf(["-"], "Dear diary\n")).toContain("standard input");
  });

  it("for a missing compiler", async () => {
    tree.edit("Harmless", HARMLESS);
    const PATH = scratchFolder();
    for (const name of "git sh bash rm find mkdir flock bwrap unshare make ld flex bison bc rsync".split(" "))
      symlinkSync(findProgram(name) ?? name, join(PATH, name));

    expect(await errorOf(["HEAD~..", "--toolchain", "host"], "", { PATH })).toBe(
      "gcc is not installed (on Debian: apt-get install gcc)",
    );
  });

  it("for a base or a profile that does not exist", async () => {
    tree.edit("Harmless", HARMLESS);

    expect(await errorOf(["HEAD~..", "--base", "v9"])).toContain('no commit "v9"');
    expect(await errorOf(["HEAD~..", "--only", "kunt"])).toContain('no profile "kunt"');
  });
});
