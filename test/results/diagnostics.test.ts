import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { parseDiagnostics } from "../../src/results/diagnostics.js";
import { scratchFolder } from "../support/scratch.js";

const read = (output: string) => parseDiagnostics(output, ["/work"]);

/** Runs a real tool from `.build`, on one file in `lib`. */
function build(name: string, source: string, command: string) {
  const root = scratchFolder();
  for (const folder of ["lib", ".build/lib"]) mkdirSync(join(root, folder), { recursive: true });
  writeFileSync(join(root, "lib", name), source);
  const env = { ...process.env, LC_ALL: "C" };
  const { stdout } = spawnSync("sh", ["-c", `(${command}) 2>&1`], { cwd: join(root, ".build"), env });
  return parseDiagnostics(stdout.toString(), [root]);
}

it("reads gcc's messages with their function and source excerpt", () => {
  const source = "int f(void)\n{\n\tint a;\n\treturn b;\n}\nstatic int c;\n";
  const found = build("x.c", source, "gcc -Wunused -c ../lib/x.c");
  expect(found).toMatchObject([
    { severity: "error", tool: "compiler", file: "lib/x.c", line: 4, function: "f" },
    { severity: "warning", line: 3, function: "f", text: "unused variable 'a' [-Wunused-variable]" },
    { severity: "warning", line: 6, function: null },
  ]);
  expect(found[0].lines.join("\n")).toMatch(/In function 'f'.*return b;.*note: each undeclared/s);
});

it.each(["", "-g"])(
  "names the symbol and source of ld's undefined references (%s), and not collect2",
  (flag) => {
    const source = "void a(void), b(void);\nint main(void)\n{\n\ta();\n\tb();\n}\n";
    expect(build("x.c", source, `gcc ${flag} -c ../lib/x.c -o lib/x.o && gcc lib/x.o`)).toMatchObject([
      { severity: "error", tool: "linker", symbol: "a", file: "lib/x.c", function: "main" },
      { severity: "error", tool: "linker", symbol: "b", file: "lib/x.c", function: "main" },
    ]);
  },
);

it("reads the assembler's errors", () => {
  expect(build("x.S", "\n.nonsense\n", "gcc -c ../lib/x.S")).toMatchObject([
    { severity: "error", file: "lib/x.S", line: 2 },
  ]);
});

it.each([
  [
    "all:\n        true\n",
    { file: "lib/Makefile", line: 2, text: expect.stringContaining("missing separator") },
  ],
  [
    "all: lib/gone.o\n",
    { symbol: "lib/gone.o", text: "No rule to make target 'lib/gone.o', needed by 'all'" },
  ],
])("reads make's own error for %j", (makefile, expected) => {
  expect(build("Makefile", makefile, "make -f ../lib/Makefile")).toMatchObject([
    { severity: "error", tool: "make", ...expected },
  ]);
});

it("takes make's echo of a failed command for nothing", () => {
  expect(build("Makefile", "all:\n\t@false\n", "make -f ../lib/Makefile")).toEqual([]);
});

it.each([
  ["../lib/x.c", "lib/x.c"],
  ["./include/generated/x.h", "include/generated/x.h"],
  ["/work/lib/x.c", "lib/x.c"],
  ["/work/.build/../lib/a/../x.c", "lib/x.c"],
  ["/workshop/x.h", "/workshop/x.h"],
])("gives %s from the tree's root", (printed, file) => {
  expect(read(`${printed}:1:2: error: no`)[0].file).toBe(file);
});

it.each([
  [
    'ERROR: modpost: "ring_pop" [lib/user.ko] undefined!',
    { severity: "error", tool: "modpost", symbol: "ring_pop", file: "lib/user.c" },
  ],
  [
    "ERROR: modpost: lib/user.ko: symbol 'ring_pop' undefined!",
    { severity: "error", tool: "modpost", symbol: "ring_pop", file: "lib/user.c" },
  ],
  [
    "WARNING: modpost: lib/ring.ko: missing MODULE_DESCRIPTION()",
    { severity: "warning", file: "lib/ring.c" },
  ],
  [
    "WARNING: modpost: missing MODULE_DESCRIPTION() in lib/ring.o",
    { severity: "warning", file: "lib/ring.c" },
  ],
  [
    "WARNING: modpost: vmlinux: section mismatch in reference: f+0x10 (section: .text) -> g (section: .init.text)",
    { symbol: "f" },
  ],
  [
    "lib/ring.o: warning: objtool: f+0x1c: unreachable instruction",
    { tool: "objtool", function: "f", text: "f: unreachable instruction" },
  ],
  [
    "../lib/x.c:3:9: sparse: warning: incorrect type\n../lib/x.c:3:9: sparse:    expected int",
    { tool: "sparse", lines: { length: 2 } },
  ],
  [
    "  CHECK   ../lib/x.c\n../lib/x.c:3:5: warning: symbol 'f' was not declared. Should it be static?",
    { tool: "sparse" },
  ],
  [
    "../lib/Kconfig.debug:12: syntax error",
    { severity: "error", tool: "kconfig", file: "lib/Kconfig.debug", line: 12 },
  ],
  [
    "lib/Kconfig:12:warning: ignoring type redefinition of 'RING' from 'bool' to 'int'",
    { severity: "warning" },
  ],
  [
    "lib/Kconfig:4:error: recursive dependency detected!\nlib/Kconfig:4:\tsymbol A depends on B",
    { lines: { length: 2 } },
  ],
  [
    "WARNING: unmet direct dependencies detected for RING\n  Depends on [n]: NET [=n]",
    { severity: "warning", symbol: "RING" },
  ],
  [
    "ld.lld: error: undefined symbol: ring_pop\n>>> referenced by user.c:9 (../lib/user.c:9)",
    { symbol: "ring_pop", file: "lib/user.c", line: 9 },
  ],
  [
    "ld: vmlinux.o: in function `f':\n(.text+0x12): undefined reference to `g'",
    { symbol: "g", file: null, function: "f" },
  ],
  [
    "In file included from ../lib/x.c:1:\n../lib/x.h:2:1: fatal error: y.h: No such file",
    { severity: "error", file: "lib/x.h" },
  ],
  [
    "error: the following would cause module name conflict:\n  lib/a/ring.ko\n  lib/b/ring.ko",
    { severity: "error", lines: { length: 3 } },
  ],
])("reads %j", (output, expected) => {
  expect(read(output)).toMatchObject([expected]);
});

it("gives the same text when code only moves, or a warning is made an error", () => {
  const [one, other] = read(
    "a.c:1:1: warning: call to '__compiletime_assert_12' at ../a.c:7 [-Wattribute-warning]\n" +
      "a.c:9:1: error: call to '__compiletime_assert_345' at /work/a.c:15 [-Werror=attribute-warning]",
  );
  expect(one.text).toBe(other.text);
});

it("does not carry a function over to the next file", () => {
  const found = read("a.c: In function 'f':\na.c:1:1: warning: one [-Wx]\nb.c:1:1: warning: two [-Wx]");
  expect(found.map((one) => one.function)).toEqual(["f", null]);
});
