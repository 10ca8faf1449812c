import { assert, expect, it } from "vitest";
import { prepareBase } from "../../../workers/kunit/base.js";
import { runSpread } from "../../../workers/kunit/spread.js";
import type { SuiteRun } from "../../../workers/kunit/suite-run.js";
import { KernelSeries } from "../../support/kernel-series.js";
import { onKunitBench } from "../../support/kunit-bench.js";

const statusesOf = ({ observation: { results, incidents } }: SuiteRun) =>
  [
    ...results.map(({ name, status }) => `${name} ${status}`),
    ...incidents.map(({ test, summary }) => `${test} ${summary}`),
  ].sort();

it("gets the results of one boot of everything when it splits a suite", async () => {
  await onKunitBench(new KernelSeries(), async (bench, task) => {
    const { runner, snapshot, run } = await prepareBase(Object.assign(bench, { cores: 2 }), task);
    assert(run);
    const secondsByCase = { memcpy: { memmove_large_test: 3 } };

    const spread = await runSpread(
      runner,
      snapshot.tree,
      { ...run, secondsByCase, secondsBySuite: { memcpy: 6 } },
      [],
    );

    expect(spread.log).toContain("kunit.filter_glob=memcpy.memmove_large_test");
    expect(spread.log.match(/ok \d+ memmove_large_test/g)).toHaveLength(1);
    expect(statusesOf(spread)).toEqual(statusesOf(run));
  });
});
