import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { Running } from "../../demo/running.js";
import { namespaceFixes } from "../../src/service/doctor/host.js";
import { findProgram } from "../../workers/sandbox/programs.js";
import { testedby } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";
import { posted } from "../support/site.js";
import { BREAKS_ADD_TEST, StandinTree } from "../support/standin-tree.js";

const env = { XDG_CACHE_HOME: scratchFolder() };

function publicInboxWith(mail) {
  const home = scratchFolder();
  const folder = join(home, "inbox");
  const options = {
    env: { ...process.env, HOME: home, ORIGINAL_RECIPIENT: "list@example.org" },
    stdio: "pipe",
  };
  execFileSync(
    "public-inbox-init",
    ["-V2", "-Lbasic", "demo", folder, "http://localhost/demo", "list@example.org"],
    options,
  );
  execFileSync("git", [
    "config",
    "--file",
    join(home, ".public-inbox/config"),
    "publicinboxmda.spamcheck",
    "none",
  ]);
  execFileSync("public-inbox-mda", ["--no-precheck"], { ...options, input: mail });
  return folder;
}

it("tests a contributor's branch against its upstream, beside an in-tree build, and changes nothing there", async () => {
  const tree = new StandinTree();
  tree.git("checkout", "--quiet", "--track", "-b", "topic", "master");
  tree.edit("math: subtract", BREAKS_ADD_TEST);
  mkdirSync(join(tree.path, "include/config"));
  for (const built of [".config", "lib/math.o"]) writeFileSync(join(tree.path, built), "stale");
  const state = () => [tree.git("status", "--short"), tree.git("for-each-ref"), tree.git("count-objects")];
  const before = state();

  const { status, stdout } = await testedby(["check"], { cwd: join(tree.path, "lib"), env });

  expect(stdout).toMatch(/^FAIL.*math\.add_test/);
  expect(status).toBe(1);
  expect(state()).toEqual(before);
});

it("takes a maintainer from nothing to a recorded reply with init, doctor and serve", async () => {
  const tree = new StandinTree();
  const inbox = publicInboxWith(posted(tree, [["math: subtract", BREAKS_ADD_TEST]]));
  tree.git("checkout", "--quiet", "master");
  const cwd = scratchFolder();
  const file = join(cwd, "testedby.yaml");
  const init = ["init", "--list", "demo", "--tree", tree.path, "--inbox", inbox, "--since", "7d"];
  const staysOn = `stays on ${tree.base.slice(0, 12)}`;

  expect((await testedby(init, { cwd })).stdout).toMatch(new RegExp(`${staysOn}.*testedby doctor`, "s"));
  tree.commit("Embargoed fix", {});
  expect(existsSync(join(cwd, "testedby.schema.json"))).toBe(true);
  expect(await testedby(init, { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("exists"),
  });
  // Any free port, and the one profile that the stand-in tree has.
  writeFileSync(file, `${readFileSync(file, "utf8").replace("8750", "0")}testing: { only: [kunit] }\n`);
  expect(await testedby(["doctor"], { cwd, env })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(new RegExp(`${staysOn}.*Ready\\.\n$`, "s")),
  });
  const serve = new Running(["serve", "--config", file], env);
  onTestFinished(() => serve.stop());

  expect(await serve.logged("decided")).toMatchObject({ verdict: "fail" });
  expect(await serve.logged("answer recorded")).toMatchObject({ reason: "demo is in shadow mode" });
});

it.each([
  [["--tree", "nowhere"], "--tree: nowhere is neither a folder nor a URL"],
  [["--list", "a list"], "--list: write the list's name alone"],
  [["--since", "lately"], "write a date such as"],
])("writes nothing for init %j", async (flags, message) => {
  const cwd = scratchFolder();

  expect((await testedby(["init", ...flags], { cwd })).stderr).toContain(message);
  expect(existsSync(join(cwd, "testedby.yaml"))).toBe(false);
});

it("has doctor name the package of each missing program", async () => {
  const PATH = scratchFolder();
  for (const name of ["git", "make", "ld", "bc", "perl"]) symlinkSync(findProgram(name), join(PATH, name));

  const { status, stdout } = await testedby(["doctor", "--toolchain", "host"], {
    cwd: PATH,
    env: { ...env, PATH },
  });

  expect(status).toBe(1);
  expect(stdout).toMatch(/^FAIL +build tools: .*apt-get install gcc flex bison\)/m);
  expect(stdout).toMatch(/^FAIL +sandbox: .*bubblewrap/m);
  expect(stdout).toMatch(/^warn +selftests: .*qemu-system-x86/m);
});

it("knows the fix for Ubuntu's restriction on user namespaces", () => {
  const sysctl = scratchFolder();
  mkdirSync(join(sysctl, "kernel"));
  writeFileSync(join(sysctl, "kernel/unprivileged_userns_clone"), "1\n");
  expect(namespaceFixes(sysctl)).toEqual([]);

  writeFileSync(join(sysctl, "kernel/apparmor_restrict_unprivileged_userns"), "1\n");
  expect(namespaceFixes(sysctl)).toEqual([expect.stringContaining("/etc/apparmor.d/bwrap")]);
});
