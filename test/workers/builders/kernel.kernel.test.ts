import { expect, it } from "vitest";
import { parseKernelOptions } from "../../../src/model/kernel.js";
import { baseKernel } from "../../../workers/builders/kernel.js";
import { KernelSeries } from "../../support/kernel-series.js";
import { onKunitBench } from "../../support/kunit-bench.js";

it("keeps a wanted option that the base has only through one which is turned off", async () => {
  await onKunitBench(new KernelSeries(), async (bench, task) => {
    const wanted = { KUNIT_ALL_TESTS: "n", CMDLINE_KUNIT_TEST: "y", DM_KUNIT_TEST: "y" };

    const { snapshot } = await baseKernel(bench, { spec: task.kernel, targets: ["all"] }, wanted);

    expect(parseKernelOptions(snapshot.value.config)).toMatchObject({
      CMDLINE_KUNIT_TEST: "y",
      DM_KUNIT_TEST: "y",
    });
  });
});
