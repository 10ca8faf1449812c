import { expect, it } from "vitest";
import { buildBase } from "../../../workers/builders/kbuild/build.js";
import { buildKernelOn } from "../../../workers/builders/kbuild/short-cuts.js";
import { boot } from "../../../workers/guest/boot.js";
import { uml } from "../../../workers/guest/uml.js";
import { KernelSeries } from "../../support/kernel-series.js";
import { onKunitBench } from "../../support/kunit-bench.js";

const LINES = 20_000;
const END = "EXPORT_SYMBOL(next_arg);";
const PRINTS = `
static int __init talk(void)
{
	for (int line = 0; line < ${LINES}; line++)
		pr_err("one of many lines that together fill any pipe: %d\\n", line);
	return 0;
}
late_initcall(talk);`;

it("loses none of UML's console while the bot is too busy to read it", async () => {
  const series = new KernelSeries();

  await onKunitBench(series, async (bench, task) => {
    const goal = { spec: task.kernel, targets: ["all"] };
    const base = await buildBase(bench, goal);
    series.commit("Talk", [["lib/cmdline.c", END, END + PRINTS]]);
    const { tree } = await buildKernelOn(bench, base, series.tip, goal);
    const read: string[] = [];

    await boot(tree, uml(task.machine), ["kunit.filter_glob=cmdline", "kunit_shutdown=halt"], {
      line(text) {
        if (read.push(text) === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3000);
        return true;
      },
      timeoutSeconds: () => 60,
    });

    expect(read.filter((text) => text.includes("one of many lines"))).toHaveLength(LINES);
    expect(read.join("\n")).toContain("System halted");
  });
});
