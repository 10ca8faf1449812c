import { execFile, execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, it } from "vitest";
import { PACKAGE_ROOT } from "../../src/model/package-root.js";
import { kernelTree } from "../support/kernel-tree.js";
import { TestRepository } from "../support/repository.js";
import { scratchFolder } from "../support/scratch.js";

/** As in a user's shell: without the settings and the `node_modules/.bin` that `npm test` hands down. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cache))/.test(name)),
  ),
  PATH: process.env.PATH.replace(/[^:]*node_modules[^:]*:/g, ""),
};
const run = (cwd, program, ...args) => promisify(execFile)(program, args, { cwd, env });

// Packing builds, so it happens in a copy and leaves the checkout's `dist` to the other tests.
const source = new TestRepository();
beforeAll(() => {
  const listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  for (const file of execFileSync("git", listing, { cwd: PACKAGE_ROOT, encoding: "utf8" }).split("\0")) {
    if (file && existsSync(join(PACKAGE_ROOT, file)))
      cpSync(join(PACKAGE_ROOT, file), join(source.path, file));
  }
  source.commit("A copy of the checkout", {});
});

async function expectWorkingInstall(folder, command, installed) {
  const series = join(PACKAGE_ROOT, "demo/series/good.mbox");
  const { stdout } = await run(
    folder,
    command,
    "check",
    series,
    "--tree",
    kernelTree(),
    "--only",
    "kunit",
    "--json",
  );

  expect(JSON.parse(stdout).verdict).toBe("pass");
  expect((await run(folder, command, "--help")).stdout).toContain("replay");
  for (const shipped of ["rules", "assets", "deploy/systemd", "docs"]) {
    expect(readdirSync(join(installed, shipped))).toEqual(readdirSync(join(source.path, shipped)));
  }
}

it("tests a real series after a global install of the tarball", async () => {
  const folder = scratchFolder();
  symlinkSync(join(PACKAGE_ROOT, "node_modules"), join(source.path, "node_modules"));
  await run(source.path, "npm", "pack", "--pack-destination", folder);
  const [tarball] = readdirSync(folder);

  await run(
    folder,
    "npm",
    "install",
    "--global",
    "--prefix",
    folder,
    "--prefer-offline",
    "--no-audit",
    `./${tarball}`,
  );

  await expectWorkingInstall(folder, join(folder, "bin/testedby"), join(folder, "lib/node_modules/testedby"));
});

it("tests a real series after an install from a git URL", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "package.json"), "{}");

  await run(folder, "npm", "install", "--prefer-offline", "--no-audit", `git+file://${source.path}`);

  const modules = join(folder, "node_modules");
  await expectWorkingInstall(folder, join(modules, ".bin/testedby"), join(modules, "testedby"));
});
