import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, beforeEach, expect, it } from "vitest";
import { planScripts } from "../../../src/plan/script/script.js";
import { runScript } from "../../../workers/suites/script/job.js";
import { kernelTree } from "../../support/kernel-tree.js";
import { TestRepository } from "../../support/repository.js";
import { check, planAndRun } from "./series.js";

const LICENCE = "// SPDX-License-Identifier: GPL-2.0\n\n";
const UNTIDY = "int ring_old(int a)\n{\n\treturn a+ 1;\n}\n";
const documented = (name: string, parameters: string) =>
  `/**\n * ${name}() - count\n * @a: where to start\n */\nint ${name}(${parameters});\n`;
const message = (subject: string) => `ring: ${subject}\n\nThis is needed for the next change.`;

const repository = new TestRepository();
let base: string;

/** The kernel's own scripts, in as much of a tree as checkpatch.pl asks for. */
beforeAll(() => {
  const wanted = [
    "scripts/checkpatch.pl",
    "scripts/kernel-doc",
    "scripts/spelling.txt",
    "scripts/coccinelle/locks",
    "scripts/checkincludes.pl",
    "scripts/checkversion.pl",
    "scripts/documentation-file-ref-check",
    "scripts/const_structs.checkpatch",
    "tools/testing/kunit",
  ];
  const input = execFileSync("git", ["archive", "HEAD", ...wanted], {
    cwd: kernelTree(),
    maxBuffer: 2 ** 26,
  });
  execFileSync("tar", ["-x"], { cwd: repository.path, input });
  for (const file of ["COPYING", "CREDITS", "Kbuild", "MAINTAINERS", "Makefile", "README"])
    writeFileSync(join(repository.path, file), "");
  for (const folder of ["Documentation", "arch", "include", "drivers", "fs", "init", "ipc", "kernel"]) {
    mkdirSync(join(repository.path, folder));
    writeFileSync(join(repository.path, folder, "Makefile"), "");
  }
  base = repository.commit("base", {
    "lib/old.c": `${LICENCE}${UNTIDY}\n${documented("ring_a", "int a, int old")}`,
  });
});

beforeEach(() => void repository.git("reset", "--hard", base));

it("gives checkpatch's complaints with their patch and line, once a line", async () => {
  repository.commit(message("add a tidy file"), { "lib/tidy.c": `${LICENCE}int ring_tidy;\n` });
  repository.commit(message("add an untidy one"), { "lib/new.c": `${LICENCE}int ring_new[] = { 1,2,3 };\n` });

  expect(await check("checkpatch", repository, base)).toMatchObject({
    findings: [
      { patch: 2, location: { file: "lib/new.c", line: 3 }, summary: expect.stringContaining("[SPACING]") },
    ],
    notCovered: [],
  });
});

it("keeps checkpatch quiet about code that only moves, and about kernel interfaces in user space", async () => {
  const copy = `${LICENCE}void ring_copy(char *to)\n{\n\tstrcpy(to, "ring");\n}\n`;
  repository.commit(message("move"), {
    "lib/old.c": `${LICENCE}${documented("ring_a", "int a, int old")}\n${UNTIDY}`,
  });
  repository.commit(message("remove"), { "lib/old.c": null });
  repository.commit(message("bring back"), {
    "lib/other.c": LICENCE + UNTIDY,
    "tools/copy.c": copy,
    "lib/copy.c": copy,
  });

  expect((await check("checkpatch", repository, base)).findings).toMatchObject([
    { name: "lib/copy.c", summary: expect.stringContaining("[STRCPY]") },
  ]);
});

it("gives kernel-doc's new warning and not its old one", async () => {
  const old = documented("ring_a", "int a, int old");
  repository.commit(message("add"), { "lib/old.c": `${old}\n${documented("ring_b", "int a")}` });
  repository.commit(message("extend"), { "lib/old.c": `${old}\n${documented("ring_b", "int a, int step")}` });

  expect((await check("kernelDoc", repository, base)).findings).toMatchObject([
    { patch: 2, name: "lib/old.c", summary: expect.stringMatching(/'step' not described in 'ring_b'/) },
  ]);
});

it("runs kunit_tool_test.py where it can write, and names the patch that breaks the parser", async () => {
  const parser = "tools/testing/kunit/kunit_parser.py";
  const source = repository.bytes("show", `${base}:${parser}`).toString();
  repository.commit(message("comment"), { [parser]: `${source}# The end.\n` });
  repository.commit(message("rename the directive"), {
    [parser]: source.replace("# SKIP(.*)", "# SKIPPED(.*)"),
  });

  const { findings, results } = await planAndRun(repository, base, { plan: planScripts, run: runScript });

  expect(results.find(({ name }) => name.endsWith(".test_run_builddir")).status).toBe("pass");
  expect(findings).toContainEqual(
    expect.objectContaining({ name: expect.stringMatching(/KUnitParserTest.test_skipped_test$/), patch: 2 }),
  );
});

it("gives a new duplicate include its patch and line, and not an old one", async () => {
  const old = "#include <linux/old.h>\n#include <linux/old.h>\n#include <linux/new.h>\n";
  const start = repository.commit("old", { "lib/a.c": old });
  repository.commit("move", { "lib/a.c": `\n${old}` });
  repository.commit("repeat", { "lib/a.c": `\n${old}#include <linux/new.h>\n` });

  expect((await check("includecheck", repository, start)).findings).toMatchObject([
    { patch: 2, location: { file: "lib/a.c", line: 5 }, summary: "linux/new.h is included more than once" },
  ]);
});

it("says where linux/version.h is needless or lacking, and takes no comment for a use", async () => {
  const include = "#include <linux/version.h>\n";
  const use = "int version = LINUX_VERSION_CODE;\n";
  repository.commit("add", { "lib/a.c": include + use, "lib/b.c": `// ${use}` });
  repository.commit("split", { "lib/a.c": include, "lib/c.c": `\n${use}\n` });

  expect((await check("versioncheck", repository, base)).findings).toMatchObject([
    { patch: 2, location: { file: "lib/a.c", line: 1 }, summary: expect.stringContaining("not needed") },
    { patch: 2, location: { file: "lib/c.c", line: 2 }, summary: expect.stringContaining("not included") },
  ]);
});

it("finds the references that a series gets wrong or leaves behind, and no old one", async () => {
  const start = repository.commit("old", {
    "Documentation/ring.rst": "",
    "Documentation/index.rst": "See :doc:`ring`.\n",
    "lib/a.c": "/* Documentation/long-gone.rst */\n/* Documentation/ring.rst */\n",
  });
  repository.commit("refer", {
    "lib/b.c": "/* Documentation/typo.rst */\n/* Documentation/lib/ring.rst */\n",
  });
  repository.commit("rename", { "Documentation/ring.rst": null, "Documentation/lib/ring.rst": "" });

  const { findings } = await check("refcheckdocs", repository, start);

  expect(
    findings.map(({ patch, location, summary }) => [patch, location, summary.split(" ").at(-1)]),
  ).toEqual([
    [1, { file: "lib/b.c", line: 1 }, "Documentation/typo.rst"],
    [2, { file: "Documentation/index.rst", line: 1 }, ":doc:`ring`"],
    [2, { file: "lib/a.c", line: 2 }, "Documentation/ring.rst"],
  ]);
});

const leaksLock = (name: string) =>
  `int ${name}(int a)\n{\n\tmutex_lock(&${name}_lock);\n\tif (a)\n\t\treturn -${name}_error;\n\tmutex_unlock(&${name}_lock);\n\treturn 0;\n}\n`;

it("gives coccicheck's new report with the lines that it names, and not an old one that moved", async () => {
  const start = repository.commit("old", { "lib/a.c": leaksLock("old") });
  repository.commit("move", { "lib/a.c": null, "lib/b.c": `\n${leaksLock("old")}` });
  repository.commit("add", { "lib/b.c": leaksLock("fresh") + leaksLock("old") });

  expect(await check("coccicheck", repository, start)).toMatchObject({
    findings: [
      {
        patch: 2,
        location: { file: "lib/b.c", line: 5 },
        summary: expect.stringContaining("[mini_lock]"),
        evidence: ["return -fresh_error;", "line 3: mutex_lock(&fresh_lock);"],
      },
    ],
    notCovered: [],
  });
});

it("names the files and the semantic patches that coccicheck did not get through", async () => {
  const start = repository.commit("old", { "scripts/coccinelle/broken.cocci": "virtual report\n@@ (\n" });
  repository.commit("add", { "lib/a.c": leaksLock("fresh"), "lib/long.c": "int a;\n".repeat(30) });

  expect(await check("coccicheck", repository, start, { maxLines: 20 })).toMatchObject({
    findings: [{ name: "lib/a.c" }],
    notCovered: [
      expect.stringContaining("on lib/long.c did not run"),
      expect.stringContaining("broken did not run"),
    ],
  });
});
