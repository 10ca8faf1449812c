import { loadRules } from "../../src/config/rules.js";
import { changesBetween } from "../../src/git/changes.js";
import { Git } from "../../src/git/git.js";
import { Plan } from "../../src/model/plan.js";
import { planSeries } from "../../src/plan/plan.js";
import { type Files, TestRepository } from "../support/repository.js";

export const suite = (body = "") => `#include <kunit/test.h>\n${body}\nkunit_test_suite(suite);\n`;

export const FILES: Record<string, string> = {
  Kbuild: "obj-y += lib/ drivers/\n",
  Kconfig: `source "arch/$(SRCARCH)/Kconfig"
config MODULES
	bool "Modules"
config KUNIT
	tristate "KUnit"
config KUNIT_ALL_TESTS
	tristate "All tests"
	depends on KUNIT
source "lib/Kconfig"
source "drivers/Kconfig"
`,
  "arch/x86/Kconfig": "config HAS_DMA\n\tdef_bool y\n",
  "arch/arm64/Kconfig": "config ARM64\n\tdef_bool y\n",
  "arch/um/Kconfig": "",
  "tools/testing/kunit/configs/default.config": "CONFIG_KUNIT=y\nCONFIG_KUNIT_ALL_TESTS=y\n",
  "include/linux/ring.h": "int ring_push(int value);\nint ring_pop(void);\n",
  "lib/Kconfig": 'config RING_KUNIT_TEST\n\ttristate "Ring"\n\tdepends on KUNIT\n\tdefault KUNIT_ALL_TESTS\n',
  "lib/Makefile": "obj-y += ring.o idle.o\nobj-$(CONFIG_RING_KUNIT_TEST) += ring_kunit.o\n",
  "lib/ring.c": '#include <linux/ring.h>\n#include "table.c"\nint ring_push(int value)\n{\n}\n',
  "lib/table.c": "static int table;\n",
  "lib/idle.c": "#include <linux/ring.h>\n",
  "lib/ring_kunit.c": suite(),
  "drivers/Kconfig": `menuconfig BUS
	tristate "Bus"
	help
	  config NOT_AN_OPTION
if BUS
config LAMP
	tristate "Lamp"
config LAMP_KUNIT_TEST
	tristate "Lamp test" if !KUNIT_ALL_TESTS
	depends on KUNIT && LAMP
	default KUNIT_ALL_TESTS
config FAN
	tristate "Fan"
config PUMP
	tristate "Pump"
	depends on HAS_DMA
config PUMP_KUNIT_TEST
	tristate "Pump test"
	depends on KUNIT && PUMP
config BOARD
	tristate "Board"
	depends on ARM64
config EARLY
	bool "Early"
	depends on BUS=y
config ANCIENT
	bool "Ancient"
	depends on M68K
endif
`,
  "drivers/Makefile": `obj-$(CONFIG_BUS) += lamp/
obj-$(CONFIG_PUMP) += pump.o
obj-$(CONFIG_PUMP_KUNIT_TEST) += pump_test.o
obj-$(CONFIG_BOARD) += board.o
obj-$(CONFIG_EARLY) += early.o
obj-$(CONFIG_ANCIENT) += ancient.o
`,
  "drivers/pump.c": "int pump(void)\n{\n\treturn ring_pop();\n}\n",
  "drivers/pump_test.c": suite(),
  "drivers/board.c": "",
  "drivers/early.c": "",
  "drivers/ancient.c": "",
  "drivers/lamp/Makefile":
    "obj-$(CONFIG_LAMP) += lamp.o\nlamp-y := core.o dim.o\nobj-$(CONFIG_FAN) += fan.o\nobj-y += tests/\n",
  "drivers/lamp/core.c": "",
  "drivers/lamp/dim.c": "",
  "drivers/lamp/fan.c": "",
  "drivers/lamp/tests/Makefile": "obj-$(CONFIG_LAMP_KUNIT_TEST) += glow_test.o\n",
  "drivers/lamp/tests/glow_test.c": suite(),
  "drivers/lamp/tests/.kunitconfig":
    "CONFIG_KUNIT=y\nCONFIG_BUS=y\nCONFIG_LAMP=m\nCONFIG_LAMP_KUNIT_TEST=y\n",
};

/** A patch that adds text to the end of each file. */
export function appending(additions: Record<string, string>) {
  return Object.fromEntries(
    Object.entries(additions).map(([path, text]) => [path, `${FILES[path] ?? ""}${text}\n`]),
  );
}

export const touching = (...paths: string[]) =>
  appending(Object.fromEntries(paths.map((path) => [path, "int touched;"])));

export class SmallTree {
  private readonly repository = new TestRepository();
  readonly base: string;

  constructor(more: Record<string, string> = {}) {
    this.base = this.repository.commit("Base", { ...FILES, ...more });
  }

  async plan(series: Files[], { only = null as string[] | null, folders = [] as string[], ...more } = {}) {
    const git = new Git(this.repository.path);
    this.repository.git("reset", "--quiet", "--hard", this.base);
    const patches = [];
    for (const files of series) {
      const commit = this.repository.commit("Change", files);
      patches.push({ commit, subject: "Change", changes: await changesBetween(git, `${commit}^`, commit) });
    }
    const plan = Plan.parse(
      await planSeries({ git, base: this.base, patches, rules: loadRules(folders), only, also: [], ...more }),
    );
    return {
      ...plan,
      kunit: plan.tasks.find((task) => task.kind === "kunit"),
      compile: plan.tasks.filter((task) => task.kind === "compile"),
    };
  }
}
