import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { loadRules } from "../../src/config/rules.js";
import { planChecks } from "../../src/plan/checks/checks.js";
import { planScripts } from "../../src/plan/script/script.js";
import { scratchFolder } from "../support/scratch.js";

function series(paths: string[], siteRules = "", hasScript = true) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "checks.yaml"), siteRules);
  return {
    rules: loadRules([folder]),
    changes: paths.map((path) => ({ path })),
    tip: { has: async () => hasScript },
  };
}

it("lets a site switch one check off and keep the rest", async () => {
  const { tasks } = await planChecks(series(["lib/a.c"], "checks:\n  signOff: null\n"), { name: "checks" });
  expect(Object.keys(tasks[0].checks)).toContain("checkpatch");
  expect(tasks[0].checks).not.toHaveProperty("signOff");
});

it("refuses a check that does not exist, by name", async () => {
  await expect(planChecks(series([], "checks:\n  smatch: {}\n"), { name: "checks" })).rejects.toThrow(
    /smatch/,
  );
});

it("runs the KUnit tool's tests only for a change to that tool", async () => {
  const plan = async (...paths: string[]) => (await planScripts(series(paths), { name: "script" })).tasks;
  expect(await plan("lib/kunit/test.c", "tools/testing/kunit/README.txt")).toEqual([]);
  expect(await plan("lib/a.c", "tools/testing/kunit/kunit.py")).toMatchObject([
    { profile: "script-kunit-tool", watched: ["tools/testing/kunit/kunit.py"] },
  ]);
});

it("says so when the tree lacks the script", async () => {
  expect(await planScripts(series(["tools/testing/kunit/kunit.py"], "", false), { name: "script" })).toEqual({
    tasks: [],
    gaps: [
      {
        cause: "missing-tool",
        subject: "tools/testing/kunit/kunit_tool_test.py",
        detail: "the tree does not have it",
      },
    ],
  });
});

it("does not hold a backport to a comment style that mainline has dropped", async () => {
  const { tasks } = await planChecks(series(["net/core/dev.c"]), { name: "checks" });
  expect(tasks[0].checks.checkpatch.ignore).toContain("NETWORKING_BLOCK_COMMENT_STYLE");
});
