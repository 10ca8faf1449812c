import { expect, it } from "vitest";
import { loadRules } from "../../src/config/rules.js";
import { Git } from "../../src/git/git.js";
import { SourceTree } from "../../src/git/source-tree.js";
import { architectureNamed } from "../../src/plan/architecture.js";
import { describeCondition } from "../../src/plan/compile/task.js";
import { Kbuild } from "../../src/plan/kbuild/kbuild.js";
import { TestRepository } from "../support/repository.js";

const repository = new TestRepository();
const commit = repository.commit("Makefiles", {
  Kbuild: "obj-$(CONFIG_GPU) += gpu/\nobj-y += loop/\n",
  "gpu/Makefile": `obj-$(CONFIG_CARD) += card/
ifdef CONFIG_FAST
obj-y += fast.o
else ifeq ($(CONFIG_SLOW),m)
obj-y += slow.o
else
obj-y += plain.o # obj-y += commented.o
endif
obj-$(subst m,y,$(CONFIG_HOOK)) += hook_$(BITS).o
obj-$(CONFIG_HOST)$(CONFIG_DUAL) += host.o
obj-y += -evil.o x=y.o
`.replaceAll("\n", "\r\n"),
  "gpu/card/Kbuild": `obj-$(CONFIG_CARD) += card.o
card-objs := main.o \\
	irq.o
card-$(CONFIG_DEBUG_FS) += debug.o
include $(src)/../display/Makefile
card-y += $(DISPLAY:.c=.o)
`,
  "gpu/card/Makefile": "obj-y += ignored.o\n",
  "gpu/display/Makefile": "DISPLAY = $(addprefix ../display/,$(FILES))\nFILES = pipe.c\n",
  "gpu/unused/Makefile": "obj-y += orphan.o\n",
  "loop/Makefile": "include $(src)/Makefile\nobj-y += fine.o\nA = $(B) $(B)\nB = $(A) $(A)\nlib-y += $(A)\n",
});
const kbuild = new Kbuild(
  new SourceTree(new Git(repository.path), commit),
  architectureNamed(loadRules([]), "x86_64"),
);

it.each([
  ["gpu/fast.c", "gpu/fast.o: FAST=y or m"],
  ["gpu/slow.c", "gpu/slow.o: FAST=n, SLOW=m"],
  ["gpu/plain.S", "gpu/plain.o: FAST=n, SLOW=y or n"],
  ["gpu/hook_64.c", "gpu/hook_64.o: HOOK=y or m"],
  ["gpu/host.c", "gpu/host.o: HOST=y or m"],
  ["gpu/card/irq.c", "gpu/card/irq.o: CARD=y or m"],
  ["gpu/card/debug.c", "gpu/card/debug.o: CARD=y or m, DEBUG_FS=y or m"],
  ["gpu/display/pipe.c", "gpu/card/../display/pipe.o: CARD=y or m"],
])("finds what builds %s", async (source, expected) => {
  const [build] = await kbuild.buildsOf(source);

  const [folder, ...own] = new Set(build?.when.map(describeCondition));
  expect(folder).toBe("CONFIG_GPU=y or m");
  expect(`${build?.object}: ${own.join(", ").replaceAll("CONFIG_", "")}`).toBe(expected);
});

it.each(["gpu/commented.c", "gpu/card/ignored.c", "gpu/card/card.c", "gpu/unused/orphan.c", "gpu/x=y.c"])(
  "finds that nothing builds %s",
  async (source) => {
    expect(await kbuild.buildsOf(source)).toEqual([]);
  },
);

it("gets through a makefile that refers to itself without end", async () => {
  expect(await kbuild.buildsOf("loop/fine.c")).toMatchObject([{ object: "loop/fine.o" }]);
});
