import { expect, it } from "vitest";
import { standinCheck } from "../../support/standin-check.js";
import { BREAKS_BUILD, HARMLESS } from "../../support/standin-tree.js";

const { tree, check } = standinCheck();

/** The matrix builds only for architectures that have a makefile. */
function withArchitectures() {
  tree.edit("Compile for i386", ["Makefile", "flags = ", "flags = $(if $(filter i386,$(ARCH)),-m32) "]);
  return tree.commit("Have x86", { "arch/x86/Makefile": "" });
}

const inSpare = (code) => ["lib/spare.c", "\treturn 0;", `${code}\n\treturn 0;`];
const only = (...profiles) => profiles.flatMap((profile) => ["--only", profile]);

it("finds a 64-bit division on i386 without a link", async () => {
  const base = withArchitectures();
  tree.edit("Harmless", HARMLESS);
  tree.edit("Divide", inSpare("\tvolatile unsigned long long a = 9, b = 3;\n\ta /= b;"));

  const { blame, findings } = await check(base, ...only("compile", "compile-32bit"));

  expect(blame).toEqual(["build-error __udivdi3 2"]);
  expect(findings[0].reproduce.at(-1)).toBe("nm -u .compile/lib/spare.o");
});

it("lays clang's own warning on its patch, though it builds the tip first", async () => {
  const base = withArchitectures();
  tree.edit("Harmless", HARMLESS);
  tree.edit("Assign", inSpare("\tint a = get_random_bit();\n\ta = a;"));
  tree.edit("Comment", ["lib/spare.c", "#include", "/* Spare. */\n#include"]);

  expect((await check(base, ...only("compile", "compile-clang"))).findings).toMatchObject([
    {
      kind: "build-warning",
      patch: 2,
      profiles: ["compile-clang-x86_64"],
      summary: expect.stringContaining("self-assign"),
    },
  ]);
});

it("gives one finding for an error that three builds see", async () => {
  const base = withArchitectures();
  tree.edit("Break", BREAKS_BUILD);

  const { findings } = await check(base, ...only("compile", "compile-32bit", "compile-clang"));

  expect(findings.map(({ profiles }) => profiles.length)).toEqual([3]);
});

it("counts a line as compiled when any build's preprocessor keeps it, and names the rest", async () => {
  const base = withArchitectures();
  const branch = (test) => `#if ${test}\n#include <linux/kernel.h>\n#endif`;
  tree.edit(
    "Branch",
    inSpare(["defined(__i386__)", "defined(__clang__)", "defined(__m68k__)"].map(branch).join("\n")),
  );
  const unreached = async (...profiles) => (await check(base, ...only(...profiles))).coverage[0].unreached;

  expect(await unreached("compile")).toEqual([6, 9, 12]);
  expect(await unreached("compile", "compile-32bit", "compile-clang")).toEqual([12]);
});

it("stops at the budget, names the rest, and lets the verdict stand", async () => {
  tree.edit("Be slow on i386", [
    "Makefile",
    "@mkdir -p $(@D) &&",
    "@$(if $(filter i386,$(ARCH)),sleep 60;) mkdir -p $(@D) &&",
  ]);
  const base = withArchitectures();
  tree.edit("Harmless", HARMLESS);

  const report = await check(base, ...only("compile", "compile-32bit"), "--budget", "0.3");

  expect(report).toMatchObject({
    verdict: "built",
    notCovered: ["The rest of the compile-32bit-i386 job did not run: there was no time."],
  });
});

it("gives one finding for a wrong format in a macro, and lays one in an old header's macro on its user", async () => {
  withArchitectures();
  const base = tree.commit("Say", {
    "lib/say.h": `int say(const char *, ...) __attribute__((format(printf, 1, 2)));
#define LEVEL "3"
#define say_at(fmt, ...) say(fmt, __VA_ARGS__)
#define say_once(fmt, ...) say_at(fmt, __VA_ARGS__)
#define say_err(fmt, ...) say_once(LEVEL fmt, __VA_ARGS__)
`,
  });
  tree.edit(
    "Show the size",
    inSpare(`#include "say.h"
#define STATE "size %d", \\
\t1L
\tsay(STATE);
\tsay(STATE);
\tsay_err("%s", 2L);`),
  );

  const { findings } = await check(base, ...only("compile", "compile-clang"));

  const both = { name: "lib/spare.c", profiles: ["compile-x86_64", "compile-clang-x86_64"] };
  expect(findings).toMatchObject([both, both]);
  const quoted = findings[1].evidence.join("\n");
  expect(quoted).toMatch(/warning: format.*char \*/);
  expect(quoted).toContain('say_err("%s", 2L);');
});
