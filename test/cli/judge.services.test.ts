import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { testedby } from "../support/cli.js";
import { scratchFolder } from "../support/scratch.js";
import { standinCheck } from "../support/standin-check.js";
import { ADDS_WARNING, BREAKS_ADD_TEST } from "../support/standin-tree.js";

const { tree, check } = standinCheck();

it("gives a check's report again from its logs, and names what is wrong with damaged ones", async () => {
  tree.edit("Warning", ADDS_WARNING);
  tree.edit("Break", BREAKS_ADD_TEST);
  const logs = scratchFolder();
  const { blame: _, status, progress: __, tested: ___, ...report } = await check(tree.base, "--logs", logs);
  // No compiler, git or sandbox can be found.
  const judge = (...flags: string[]) => testedby(["judge", logs, ...flags], { env: { PATH: "" } });

  expect(JSON.parse((await judge("--json")).stdout)).toEqual(report);
  expect(await judge()).toMatchObject({ status, stdout: "FAIL: Patch 2/2 makes math.add_test fail.\n" });

  appendFileSync(join(logs, "kunit/facts.jsonl"), '{"fact": "run"');
  expect(await judge()).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/line \d+ of facts.jsonl for kunit/),
  });
  rmSync(join(logs, "kunit/facts.jsonl"));
  expect(await judge()).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("no facts.jsonl for kunit"),
  });
});
