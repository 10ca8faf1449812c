import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../support/scratch.js";
import { FILES, SmallTree } from "./small-tree.js";

const BASE = {
  "arch/x86/Makefile": "",
  "arch/arm64/Makefile": "",
  "arch/arm64/Kbuild": "obj-y += boot.o\n",
  "arch/arm64/boot.c": "",
  "drivers/Kconfig": `${FILES["drivers/Kconfig"]}
config COMPILE_TEST
	bool "Compile"
config OF
	bool "Device trees"
config PM
	bool "Power"
config METER
	bool "Meter"
config TAP
	tristate "Tap"
	depends on OF || COMPILE_TEST
config DRAIN
	tristate "Drain"
	depends on OF
`,
  "drivers/Makefile": `${FILES["drivers/Makefile"]}obj-$(CONFIG_TAP) += tap.o\nobj-$(CONFIG_DRAIN) += drain.o\n`,
  "drivers/tap.c": "#include <linux/meter.h>\n",
  "drivers/drain.c": "",
  "include/linux/meter.h":
    "#ifdef CONFIG_METER\nint meter_read(void);\n#endif\nstruct meter {\n\tint level;\n};\n",
  "lib/ring.c": `${FILES["lib/ring.c"]}EXPORT_SYMBOL(ring_pop);\n`,
};
const tree = new SmallTree(BASE);

const adding = (text, ...paths) =>
  Object.fromEntries(paths.map((path) => [path, `${BASE[path] ?? FILES[path]}${text}\n`]));
const plan = (profile, files, folders = []) => tree.plan([files], { only: [profile], folders });

describe("allnoconfig", () => {
  it("has only what a file needs, built in and then as a module", async () => {
    const { tasks } = await plan("allnoconfig", adding("int x;", "drivers/lamp/fan.c"));

    expect(tasks).toMatchObject([
      { profile: "allnoconfig-i386", kernel: { start: "allnoconfig" }, everyPatch: true },
    ]);
    expect(tasks[0].configurations).toEqual([
      { name: "built-in", options: { BUS: "y", FAN: "y" }, costly: {} },
      { name: "modules", options: { BUS: "y", FAN: "m" }, costly: {} },
    ]);
  });

  it("keeps a file that can do without OF apart from one that needs it", async () => {
    const { tasks } = await plan("allnoconfig", adding("int x;", "drivers/drain.c", "drivers/tap.c"));

    expect(tasks[0].configurations.map(({ options }) => options)).toEqual([
      { OF: "y", DRAIN: "y" },
      { OF: "y", DRAIN: "m" },
      { TAP: "y" },
      { TAP: "m" },
    ]);
    expect(tasks[0].configurations[0].costly).toEqual({ OF: "y" });
  });

  it("goes to another architecture for a file that i386 cannot build", async () => {
    const { tasks } = await plan("allnoconfig", adding("int x;", "drivers/board.c"));

    expect(tasks.map(({ profile }) => profile)).toEqual(["allnoconfig-arm64"]);
  });

  it("makes a module of an untouched user of an export that goes", async () => {
    const { tasks } = await plan("allnoconfig", { "lib/ring.c": FILES["lib/ring.c"] });

    expect(tasks[0].configurations.at(-1).options).toEqual({ BUS: "y", PUMP: "m" });
  });

  it("names what is too large to link", async () => {
    const site = scratchFolder();
    mkdirSync(join(site, "profiles"));
    writeFileSync(join(site, "profiles/allnoconfig.yaml"), "extraObjects: 1");

    const { tasks, notCovered } = await plan("allnoconfig", adding("int x;", "drivers/lamp/dim.c"), [site]);

    expect(tasks).toEqual([]);
    expect(notCovered.join()).toContain("The link of drivers/lamp/dim.c did not run");
  });
});

it("turns off the usual options and those that a header names, where the file can still be built", async () => {
  const { tasks } = await plan("compile-off", {
    ...adding("int tap(void)\n{\n\treturn meter_read();\n}", "drivers/tap.c"),
    ...adding("int x;", "drivers/drain.c"),
  });

  expect(
    tasks[0].variants.map(({ options, steps }) => [options, steps[0].units.map(({ object }) => object)]),
  ).toEqual([
    [{ OF: "n" }, ["drivers/tap.o"]],
    [{ PM: "n" }, ["drivers/drain.o", "drivers/tap.o"]],
    [{ METER: "n" }, ["drivers/drain.o", "drivers/tap.o"]],
  ]);
});

it("builds the defconfig of a touched architecture, and of no other", async () => {
  const common = adding("int x;", "lib/idle.c");

  expect((await plan("compile-defconfig", common)).tasks).toEqual([]);
  const { tasks } = await plan("compile-defconfig", { ...common, ...adding("int x;", "arch/arm64/boot.c") });
  expect(tasks).toMatchObject([{ profile: "compile-defconfig-arm64", kernel: { start: "defconfig" } }]);
  expect(tasks[0].variants[0].steps[0].units).toMatchObject([
    { object: "arch/arm64/boot.o" },
    { object: "lib/idle.o" },
  ]);
});

it("puts the matrix after the other jobs, in the order of its ranks", async () => {
  const { tasks } = await tree.plan([adding("int x;", "drivers/tap.c")]);

  expect(tasks.map(({ profile }) => profile)).toEqual([
    ...["kunit", "compile-x86_64", "checks"],
    ...["compile-32bit-i386", "compile-clang-x86_64", "compile-off-x86_64", "allnoconfig-i386"],
    "kunit-debug",
  ]);
});

it("finds the one user of a changed member among many users of its header", async () => {
  const names = Array.from({ length: 40 }, (_, index) => `user${index}`);
  const crowded = new SmallTree({
    ...BASE,
    "lib/Makefile": `obj-y += ${names.map((name) => `${name}.o`).join(" ")}\n`,
    ...Object.fromEntries(
      names.map((name) => [`lib/${name}.c`, "#include <linux/meter.h>\nstruct meter *m;\n"]),
    ),
    "lib/user9.c": "#include <linux/meter.h>\nint f(struct meter *m)\n{\n\treturn m->level;\n}\n",
  });
  const renamed = { "include/linux/meter.h": BASE["include/linux/meter.h"].replace("level", "height") };

  const { tasks, notCovered } = await crowded.plan([renamed], { only: ["compile"] });

  expect(tasks[0].variants[0].steps[0].units[0].source).toBe("lib/user9.c");
  expect(notCovered).toEqual([
    expect.stringContaining("16 more users of what changed in include/linux/meter.h"),
  ]);
});
