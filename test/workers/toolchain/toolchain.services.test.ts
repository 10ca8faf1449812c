import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, it } from "vitest";
import { BASE } from "../../../workers/toolchain/parts.js";
import { Toolchain } from "../../../workers/toolchain/toolchain.js";
import { CLI, testedby } from "../../support/cli.js";
import { scratchFolder } from "../../support/scratch.js";
import { standinCheck } from "../../support/standin-check.js";
import { HARMLESS } from "../../support/standin-tree.js";

const { tree, env, check } = standinCheck();
const shared = new Toolchain(process.env.TESTEDBY_TOOLCHAIN_DIRECTORY);

/** A toolchain that has the base and none of the parts. */
function baseAlone() {
  const folder = scratchFolder();
  const toolchain = new Toolchain(folder);
  mkdirSync(toolchain.folder);
  symlinkSync(shared.placeOf(BASE), toolchain.placeOf(BASE));
  return { folder, toolchain };
}

/** Checks with a mirror whose port was ours, and is closed. */
async function offline(folder, ...flags) {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const TESTEDBY_DEBIAN_MIRROR = `http://user:secret@127.0.0.1:${server.address().port}/debian`;
  server.close();
  const args = ["check", "HEAD~..", "--tree", tree.path, "--json", "--only", "kunit", ...flags];
  const { stdout } = await testedby(args, {
    env: { ...env, TESTEDBY_DEBIAN_MIRROR, TESTEDBY_TOOLCHAIN_DIRECTORY: folder },
  });
  return JSON.parse(stdout);
}

it("builds with Debian 13 or with the host's tools, says which, and keeps their bases apart", async () => {
  const base = tree.edit(
    "Need Debian 13",
    ["Makefile", "-Wall", "-Wall $(shell grep -sq '^13' /etc/debian_version || echo -DHOST)"],
    ["lib/spare.c", "{\n", "{\n#ifdef HOST\n\tnothing++;\n#endif\n"],
  );
  tree.edit("Harmless", HARMLESS);

  expect(await check(base, "--only", "kunit")).toMatchObject({
    verdict: "pass",
    profiles: [{ toolchain: await shared.identity([]) }],
  });
  expect(await check(base, "--only", "kunit", "--toolchain", "host")).toMatchObject({
    reason: expect.stringContaining("the base does not build"),
    profiles: [{ toolchain: "host" }],
  });
});

it("gives no pass when the toolchain cannot be fetched", async () => {
  tree.edit("Harmless", HARMLESS);

  const report = await offline(scratchFolder());

  expect(report).toMatchObject({
    verdict: "built",
    gaps: [{ cause: "not-fetched", subject: "The toolchain" }],
  });
  expect(JSON.stringify(report)).not.toContain("secret");
});

it("names a part that cannot be fetched, and gives no pass", async () => {
  const rules = scratchFolder();
  mkdirSync(join(rules, "profiles"));
  writeFileSync(
    join(rules, "profiles/arm.yaml"),
    "kind: make\ntargets: [all]\nkernel: { arch: arm, crossCompile: arm-linux-gnueabihf- }",
  );
  tree.edit("Harmless", HARMLESS);

  expect(await offline(baseAlone().folder, "--rules", rules, "--only", "arm")).toMatchObject({
    verdict: "built",
    reason: "Nothing broke, but the toolchain's arm part could not be fetched.",
  });
});

it("goes on with a part after an interruption, and leaves the base's identity alone", async () => {
  const { folder, toolchain } = baseAlone();
  const settings = { env: { ...process.env, TESTEDBY_TOOLCHAIN_DIRECTORY: folder } };
  const first = spawn(process.execPath, [CLI, "toolchain", "docs"], settings);
  first.stderr.on("data", (text) => text.includes("unpacking") && first.kill("SIGKILL"));
  await once(first, "exit");
  const kept = readdirSync(toolchain.folder).find((name) => name.endsWith(".debs"));
  expect(readdirSync(join(toolchain.folder, kept)).join()).toContain("python3-sphinx_");
  expect((await testedby(["doctor"], settings)).stdout).toMatch(/^ok +toolchain: .*first needed: .*docs/m);

  const { stdout } = await testedby(["toolchain", "docs", "--json"], settings);

  expect(JSON.parse(stdout)).toMatchObject({ identity: await shared.identity([]), parts: ["docs"] });
  expect(existsSync(join(toolchain.folder, kept))).toBe(false);
});

it("names the parts when asked for another", async () => {
  expect((await testedby(["toolchain", "rusty"])).stderr).toMatch(/no part "rusty".* rust/);
});
