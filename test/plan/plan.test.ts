import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../support/scratch.js";
import { appending, FILES, SmallTree, suite, touching } from "./small-tree.js";

const tree = new SmallTree();

describe("the plan", () => {
  it("has no task for documentation that nothing reads", async () => {
    const plan = await tree.plan([touching("Documentation/ring.rst", "MAINTAINERS")]);

    expect(plan.tasks).toEqual([]);
    expect(plan.notCovered).toEqual(["No build or check reads the files that the series changes."]);
  });

  it("builds a kernel for a text file that the build reads", async () => {
    const plan = await tree.plan([touching("arch/x86/lib/x86-opcode-map.txt")]);

    expect(plan.kunit?.buildEveryPatch).toBe(true);
  });

  it("builds no kernel for a tool, and says that nothing compiles it", async () => {
    const plan = await tree.plan([touching("tools/perf/main.c")]);

    expect(plan.kunit).toBeUndefined();
    expect(plan.code).toEqual([
      { path: "tools/perf/main.c", uncompilable: expect.stringContaining("no profile") },
    ]);
  });

  it("is the profile alone under --only", async () => {
    const plan = await tree.plan([touching("drivers/lamp/core.c")], { only: ["kunit"] });

    expect(plan.tasks).toMatchObject([{ profile: "kunit", buildEveryPatch: false }]);
    expect(plan.kunit?.kernel.options).toEqual({ KUNIT: "y", KUNIT_ALL_TESTS: "y" });
    expect(plan.kunit?.addedOptions).toEqual({});
    expect(plan.code).toEqual([]);
  });

  it("names the known profiles when asked for another", async () => {
    await expect(tree.plan([], { only: ["knuit"] })).rejects.toThrow(/no profile "knuit".*compile.*kunit/);
  });
});

describe("the KUnit task", () => {
  it("adds the .kunitconfig in a tests folder, and ties no test to one part of a larger module", async () => {
    const { kunit } = await tree.plan([touching("drivers/lamp/core.c")]);

    expect(kunit?.addedOptions).toEqual({ BUS: "y", LAMP: "y", LAMP_KUNIT_TEST: "y" });
    expect(kunit?.watched[0]?.tiedSources).toEqual([]);
  });

  it("adds nothing for a file that the nearest .kunitconfig does not build, or whose test runs already", async () => {
    const { kunit } = await tree.plan([touching("drivers/lamp/fan.c", "lib/ring.c")]);

    expect(kunit?.addedOptions).toEqual({});
    expect(kunit?.watched.map((file) => file.tiedSources)).toEqual([[], ["lib/ring_kunit.c"]]);
  });

  it("adds a test beside a file when its option needs the file's", async () => {
    const { kunit } = await tree.plan([
      { ...touching("drivers/lamp/dim.c"), "drivers/lamp/tests/.kunitconfig": null },
    ]);

    expect(kunit?.addedOptions).toMatchObject({ BUS: "y", LAMP: "y" });
    expect(kunit?.reasons.join()).toContain("glow_test.c, which needs drivers/lamp/dim.c");
  });

  it.each([
    ["its name", "lib/knot_kunit.c", {}],
    ["a .kunitconfig", "lib/other_kunit.c", { "lib/.kunitconfig": "CONFIG_KNOT_KUNIT_TEST=y\n" }],
  ])(
    "builds a test that KUNIT_ALL_TESTS hides, found by %s, and keeps the others",
    async (_by, test, more) => {
      const knot = 'config KNOT_KUNIT_TEST\n\ttristate "Knot" if !KUNIT_ALL_TESTS\n\tdepends on KUNIT\n';
      const withKnot = new SmallTree({
        "lib/Kconfig": FILES["lib/Kconfig"] + knot,
        "lib/Makefile": `${FILES["lib/Makefile"]}obj-y += knot.o\nobj-$(CONFIG_KNOT_KUNIT_TEST) += ${test.slice(4, -2)}.o\n`,
        "lib/knot.c": "int knot;\n",
        [test]: FILES["lib/ring_kunit.c"],
        ...more,
      });

      const plan = await withKnot.plan([{ "lib/knot.c": "long knot;\n" }]);

      expect(plan.kunit?.addedOptions).toEqual({
        KUNIT_ALL_TESTS: "n",
        RING_KUNIT_TEST: "y",
        KNOT_KUNIT_TEST: "y",
      });
      expect(plan.gaps).toEqual([]);
    },
  );

  const kunitProfiles = ({ tasks }) =>
    tasks.filter(({ kind }) => kind === "kunit").map(({ profile }) => profile);
  const siteWith = (profile: string, yaml: string) => {
    const folder = scratchFolder();
    mkdirSync(join(folder, "profiles"));
    writeFileSync(join(folder, `profiles/${profile}.yaml`), yaml);
    return { folders: [folder] };
  };

  it("runs a test that UML cannot build on the first machine that can, and under sanitizers there", async () => {
    const plan = await tree.plan([touching("drivers/pump.c")]);

    expect(plan.kunit?.addedOptions).toEqual({});
    expect(kunitProfiles(plan)).toEqual(["kunit", "kunit-x86_64", "kunit-debug", "kunit-x86_64-debug"]);
    expect(plan.tasks.find(({ profile }) => profile === "kunit-x86_64")).toMatchObject({
      addedOptions: { PUMP: "y", PUMP_KUNIT_TEST: "y" },
      buildEveryPatch: false,
    });
    expect(plan.notCovered).toEqual([]);
  });

  it("says so when no machine can build a file's test", async () => {
    const alone = new SmallTree({ "arch/x86/Kconfig": "" });

    const plan = await alone.plan([touching("drivers/pump.c")]);

    expect(kunitProfiles(plan)).toEqual(["kunit", "kunit-debug"]);
    expect(plan.notCovered).toContainEqual(expect.stringContaining("drivers/pump_test.c did not run"));
  });

  it("boots each architecture whose kernel builds the changed code of its own", async () => {
    const x86 = new SmallTree({
      "arch/x86/Makefile": "core-y += arch/x86/lib/\n",
      "arch/x86/Kbuild": "obj-y += lib/\n",
      "arch/x86/lib/Makefile": "obj-y += both.o\nobj-$(CONFIG_FAN) += off.o\n",
    });

    expect(kunitProfiles(await x86.plan([touching("arch/x86/lib/both.c")]))).toEqual([
      ...["kunit", "kunit-x86_64", "kunit-i386", "kunit-debug"],
    ]);
    expect(kunitProfiles(await x86.plan([touching("arch/x86/lib/off.c")]))).toEqual(["kunit", "kunit-debug"]);
  });

  it("adds the sanitizers to whatever a site makes of the kunit profile, and goes when that does", async () => {
    const series = [touching("lib/ring.c")];
    const { tasks } = await tree.plan(series, siteWith("kunit", "kernel: { options: { FAN: y } }"));

    expect(tasks.at(-1)).toMatchObject({
      profile: "kunit-debug",
      kernel: { options: { FAN: "y", KASAN: "y", UBSAN: "y", PROVE_LOCKING: "y", DEBUG_SPINLOCK: "y" } },
    });
    expect(kunitProfiles(await tree.plan(series, siteWith("kunit", "default: false")))).toEqual([]);
    expect(kunitProfiles(await tree.plan(series, siteWith("kunit-debug", "default: false")))).toEqual([
      "kunit",
    ]);
  });

  it("switches on a new test with what it needs, but no other new option and no string", async () => {
    const { kunit } = await tree.plan([
      appending({
        "drivers/Kconfig": `config FAN_KUNIT_TEST
	tristate "Fan test"
	depends on KUNIT && FAN
config KUNIT_QUIET
	bool "Quiet"
	depends on KUNIT
config FAN_NAME
	string "Name"`,
        "drivers/lamp/tests/Makefile": "obj-$(CONFIG_FAN_KUNIT_TEST) += fan_test.o",
        "drivers/lamp/tests/fan_test.c": suite(),
        "drivers/lamp/tests/.kunitconfig":
          'CONFIG_BUS=y\nCONFIG_FAN=y\nCONFIG_FAN_KUNIT_TEST=y\nCONFIG_FAN_NAME="$(shell id)"',
      }),
    ]);

    expect(kunit?.seriesOptions).toEqual({ FAN_KUNIT_TEST: "y" });
    expect(kunit?.addedOptions).toEqual({ BUS: "y", FAN: "y", LAMP: "y", LAMP_KUNIT_TEST: "y" });
  });

  it("follows a site's rule, passing over an option that the tree lacks", async () => {
    const site = scratchFolder();
    writeFileSync(
      join(site, "kunit.yaml"),
      "fans: { paths: ['**/fan.c'], suites: [air], options: [FAN, GONE] }",
    );

    const { kunit } = await tree.plan([touching("drivers/lamp/fan.c")], { folders: [site] });

    expect(kunit?.addedOptions).toEqual({ BUS: "y", FAN: "y" });
    expect(kunit?.watched[0]?.tiedSuites).toEqual(["air"]);
  });
});

describe("the compile tasks", () => {
  const objects = (task) =>
    task.variants.map(({ steps }) =>
      steps.map(({ patch, units }) => [patch, ...units.map((unit) => unit.object)]),
    );

  it("choose the architecture and the options that each file needs, or say why none will do", async () => {
    const { compile, code } = await tree.plan([
      touching(
        "drivers/ancient.c",
        "drivers/board.c",
        "drivers/early.c",
        "drivers/lamp/dim.c",
        "arch/m68k/boot.c",
      ),
    ]);

    expect(compile.map(({ profile }) => profile).sort()).toEqual(["compile-arm64", "compile-x86_64"]);
    const x86 = compile.find(({ kernel }) => kernel.arch === "x86_64");
    expect(objects(x86)).toEqual([[[1, "drivers/lamp/dim.o"]], [[1, "drivers/early.o"]]]);
    expect(x86?.variants[1]?.options).toEqual({ BUS: "y", EARLY: "y" });
    expect(code.filter((file) => file.uncompilable)).toEqual([
      { path: "drivers/ancient.c", uncompilable: expect.stringContaining("CONFIG_ANCIENT") },
      { path: "arch/m68k/boot.c", uncompilable: expect.stringContaining("no architecture") },
    ]);
  });

  it("compile an architecture's header under lib/ for that architecture", async () => {
    const { compile } = await tree.plan([
      appending({
        "lib/Makefile": "obj-y += crc/",
        "lib/crc/Makefile": "obj-y += main.o",
        "lib/crc/main.c": '#include "crc32.h"',
        "lib/crc/arm64/crc32.h": "int crc32_arch(void);",
      }),
    ]);

    const covering = compile.filter(({ variants }) => JSON.stringify(variants).includes("arm64/crc32.h"));
    expect(covering.map(({ profile }) => profile)).toEqual(["compile-arm64"]);
  });

  it("compile a new file from the patch that lists it, as a module and built in", async () => {
    const { compile } = await tree.plan([
      touching("drivers/valve.c"),
      appending({
        "drivers/Makefile": "obj-$(CONFIG_VALVE) += valve.o",
        "drivers/Kconfig": 'config VALVE\n\ttristate "Valve"',
      }),
    ]);

    expect(objects(compile[0])).toEqual([[[2, "drivers/valve.o"]], [[2, "drivers/valve.o"]]]);
    expect(compile[0]?.variants.map(({ options }) => options)).toEqual([{}, { VALVE: "y" }]);
    expect(compile[0]?.variants[0]?.steps[0]?.units[0]?.module?.target).toBe("drivers/valve.ko");
  });

  it("compile the users of a header and of an included source, also where they do not include it themselves", async () => {
    const { compile, kunit } = await tree.plan([
      {
        "include/linux/ring.h": "int ring_push(int value);\nint ring_pop(int flags);\n",
        ...touching("lib/table.c"),
      },
    ]);

    const units = compile[0]?.variants[0]?.steps[0]?.units ?? [];
    expect(Object.fromEntries(units.map(({ source, covers }) => [source, covers]))).toEqual({
      "lib/ring.c": ["lib/table.c", "include/linux/ring.h"],
      "drivers/pump.c": ["include/linux/ring.h"],
      "lib/idle.c": ["include/linux/ring.h"],
    });
    expect(kunit?.watched[0]?.changedNames).toEqual(["ring_pop"]);
  });

  it("reach changed lines that allmodconfig leaves out where an option can", async () => {
    const { compile } = await tree.plan([
      appending({
        "lib/idle.c": "#if !IS_ENABLED(CONFIG_FAN)\nint still;\n#endif\n#ifdef CONFIG_M68K\nint old;\n#endif",
      }),
    ]);

    expect(compile[0]?.variants.map(({ options }) => options)).toEqual([{}, { FAN: "n" }]);
  });

  it("notice a module that two makefiles now list", async () => {
    const { compile } = await tree.plan([
      appending({ "drivers/lamp/Makefile": "obj-$(CONFIG_LAMP_KUNIT_TEST) += tests/glow_test.o" }),
    ]);

    expect(compile[0]?.variants[0]?.steps[0]?.clashes).toMatchObject([
      {
        makefile: "drivers/lamp/Makefile",
        modules: ["drivers/lamp/tests/glow_test.ko", "drivers/lamp/tests/glow_test.ko"],
      },
    ]);
  });
});
