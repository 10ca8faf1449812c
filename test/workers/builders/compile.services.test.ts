import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, it } from "vitest";
import { testedby } from "../../support/cli.js";
import { scratchFolder } from "../../support/scratch.js";
import { ADDS_WARNING, BREAKS_BUILD, type Edit, HARMLESS, StandinTree } from "../../support/standin-tree.js";

const tree = new StandinTree();
const env = { XDG_CACHE_HOME: scratchFolder() };
const COMMENT: Edit = ["lib/spare.c", "#include", "/* Spare. */\n\n#include"];
const EXTRA_WARNING: Edit = [
  "lib/spare.c",
  "int spare_value",
  "int spare_sign(unsigned a)\n{\n\treturn a < 0;\n}\n\nint spare_value",
];

beforeEach(() => void tree.git("reset", "--quiet", "--hard", tree.base));

async function compile(base: string, ...flags: string[]) {
  const args = ["check", `${base}..HEAD`, "--tree", tree.path, "--only", "compile", "--json", ...flags];
  return JSON.parse((await testedby(args, { env })).stdout);
}

it("blames an error once, on the patch that brought it in, although a later one fixes it", async () => {
  tree.edit("Harmless", HARMLESS);
  tree.edit("Break", BREAKS_BUILD);
  tree.edit("Comment", COMMENT);
  tree.edit("Fix", ["lib/spare.c", "nothing", "1"]);

  const report = await compile(tree.base);

  expect(report.findings).toMatchObject([{ kind: "build-error", name: "lib/spare.c", patch: 2 }]);
  expect(report.profiles[0].builds).toEqual(["built", "broken", "broken", "built"]);
});

it("blames a header's patch for breaking a file that only a later patch updates", async () => {
  tree.edit("Header", ["include/linux/kernel.h", "int spare_value", "long spare_value"]);
  tree.edit("User", ["lib/spare.c", "int spare_value", "long spare_value"]);

  expect((await compile(tree.base)).findings).toMatchObject([
    { kind: "build-error", name: "lib/spare.c", patch: 1 },
  ]);
});

it("reports a new W=1 warning, and not an old one that moved", async () => {
  const base = tree.edit("Old warning", ADDS_WARNING);
  tree.edit("Comment", COMMENT);
  tree.edit("New warning", EXTRA_WARNING);

  expect((await compile(base)).findings).toMatchObject([
    { kind: "build-warning", patch: 2, summary: expect.stringContaining("-Wtype-limits") },
  ]);
});

it.each([
  [0, ["The sparse check did not run: the installed sparse is too old for this kernel."]],
  [1, []],
])("follows the base's own test of sparse when it answers %i", async (answer, notCovered) => {
  const base = tree.commit("Test the checker", { "scripts/checker-valid.sh": `#!/bin/sh\necho ${answer}\n` });
  tree.edit("Comment", COMMENT);

  expect(await compile(base)).toMatchObject({ verdict: "built", notCovered });
});

it("does not count the warnings of a renamed file as new", async () => {
  const base = tree.edit("Old warning", ADDS_WARNING);
  tree.git("mv", "lib/spare.c", "lib/extra.c");
  tree.edit("Rename", ["lib/Makefile", "spare.o", "extra.o"]);

  expect(await compile(base)).toMatchObject({
    verdict: "built",
    findings: [],
    coverage: expect.arrayContaining([{ path: "lib/extra.c", compiled: true, tests: [] }]),
  });
});

it("does not blame a file that was broken before the series", async () => {
  const base = tree.edit("Break", BREAKS_BUILD);
  tree.edit("Another error", ["lib/spare.c", "{\n", "{\n\tmissing = 1;\n"]);

  expect(await compile(base)).toMatchObject({
    verdict: "warn",
    findings: [{ kind: "not-compiled", name: "lib/spare.c" }],
  });
});

it("keeps W=1's warnings from becoming errors under a folder's own -Werror", async () => {
  const base = tree.edit("Strict", ["Makefile", "-Wall", "-Wall -Werror"]);
  tree.edit("New warning", EXTRA_WARNING);

  expect(await compile(base)).toMatchObject({
    verdict: "warn",
    findings: [{ kind: "build-warning", patch: 1 }],
  });
});

it("fails a makefile that names a file which is not there", async () => {
  tree.edit("Forget a file", ["lib/Makefile", "spare.o", "spare.o absent.o"]);

  expect((await compile(tree.base)).findings).toMatchObject([
    { kind: "build-error", patch: 1, summary: expect.stringContaining("absent.o") },
  ]);
});

it("names the package of a missing cross compiler", async () => {
  const rules = join(scratchFolder(), "rules");
  mkdirSync(rules);
  writeFileSync(join(rules, "architectures.yaml"), "x86_64: { nativeOn: null, crossCompile: absent-linux- }");
  tree.edit("Harmless", HARMLESS);

  expect((await compile(tree.base, "--rules", rules, "--toolchain", "host")).findings).toMatchObject([
    { kind: "not-compiled", name: "lib/math.c", summary: expect.stringContaining("gcc-absent-linux") },
  ]);
});

it("believes the real .config, and not the plan's reading of Kconfig, about changed lines", async () => {
  const base = tree.edit(
    "An option that is never written",
    ["lib/Kconfig", "config ", 'config RING\n\tbool "Ring"\n\nconfig '],
    ["Makefile", "| sed -n", "| grep -v RING | sed -n"],
  );
  tree.edit("Guarded", ["lib/spare.c", "{\n", "{\n#ifdef CONFIG_RING\n\tnothing++;\n#endif\n"]);

  expect((await compile(base)).findings).toMatchObject([
    { kind: "not-compiled", patch: 1, summary: expect.stringContaining("left out the changed line 6 ") },
  ]);
});
