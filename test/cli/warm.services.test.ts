import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { testedby } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";
import { standinCheck } from "../support/standin-check.js";
import { BREAKS_BUILD, HARMLESS } from "../support/standin-tree.js";

const { tree, env } = standinCheck();
const warm = (...flags: string[]) => testedby(["warm", "--tree", tree.path, ...flags], { env });

it("records a base once, by which a later series' suites are chosen", async () => {
  const first = await warm();
  const second = await warm("--only", "kunit");
  tree.edit("math: double by adding", HARMLESS);

  const plan = await testedby(
    ["check", `${tree.base}..`, "--tree", tree.path, "--only", "kunit", "--plan", "--json"],
    { env },
  );

  expect(first).toMatchObject({
    status: 0,
    stdout: `${tree.base.slice(0, 12)} kunit: recorded (2 suites)\n`,
  });
  expect(second).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("already recorded"),
    stderr: "",
  });
  expect(JSON.parse(plan.stdout).tasks[0].reach).toMatchObject({ near: ["math"], far: ["text"] });
});

it("records again for a kernel that is built otherwise", async () => {
  const rules = scratchFolder();
  mkdirSync(join(rules, "profiles"));
  writeFileSync(join(rules, "profiles/kunit.yaml"), "kernel: { makeVariables: { KCFLAGS: -DOTHER } }\n");
  await warm();

  const { stdout } = await warm("--rules", rules, "--json");

  expect(JSON.parse(stdout).steps).toEqual([{ name: "kunit", result: "recorded", detail: "2 suites" }]);
});

it("exits 3 for a base that does not build", async () => {
  tree.edit("spare: return nothing", BREAKS_BUILD);

  expect(await warm()).toMatchObject({ status: 3, stdout: expect.stringContaining("kunit: failed") });
});

it("refuses a collection that the tree lacks", async () => {
  expect(await warm("--collection", "nonesuch")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no selftest collection "nonesuch"'),
  });
});
