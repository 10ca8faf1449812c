import { expect, it } from "vitest";
import { planScripts } from "../../../../src/plan/script/script.js";
import { type Files, TestRepository } from "../../../support/repository.js";
import { planAndRun } from "../../checks/series.js";

const TOOL = "tools/testing/kunit/tool.py";
const TESTS = "tools/testing/kunit/kunit_tool_test.py";
const NAME = "kunit:kunit_tool_test.py";

const tests = (more = "") => `import os, unittest, tool
class Tool(unittest.TestCase):
    def test_sum(self):
        """A description, which unittest prints on a line of its own."""
        os.mkdir("scratch")
        print("chatter")
        self.assertEqual(tool.SUM, 4)
    def test_old(self):
        self.assertTrue(tool.FIXED)
${more}
unittest.main()
`;
const tool = (sum: number, fixed = "False") => `SUM = ${sum}\nFIXED = ${fixed}\n`;

function run(...patches: Files[]) {
  const repository = new TestRepository();
  const base = repository.commit("base", { [TOOL]: tool(4), [TESTS]: tests() });
  for (const files of patches) repository.commit("kunit: tool: change", files);
  return planAndRun(repository, base, { plan: planScripts });
}

it("names the case that a series breaks and the patch that broke it", async () => {
  const { findings, changes } = await run({ README: "one" }, { [TOOL]: tool(5) }, { README: "three" });

  expect(findings).toMatchObject([
    { kind: "test-failure", name: `${NAME}.Tool.test_sum`, patch: 2, summary: "AssertionError: 5 != 4" },
  ]);
  expect(changes).toMatchObject({ alreadyFailing: [`${NAME}.Tool.test_old`], unconfirmed: [] });
});

it("credits a series with the cases that it adds and fixes", async () => {
  const added = '    @unittest.skip("later")\n    def test_new(self): pass';
  const outcome = await run({ [TOOL]: tool(4, "True"), [TESTS]: tests(added) });

  expect(outcome).toMatchObject({
    findings: [],
    changes: { added: [`${NAME}.Tool.test_new`], fixed: [`${NAME}.Tool.test_old`] },
    baseCounts: { pass: 1, fail: 1, skip: 0 },
  });
  expect(outcome.coverage).toContainEqual({ path: TOOL, compiled: true, tests: [NAME] });
});

it("blames a script that dies at once, without calling its cases removed", async () => {
  const { findings, changes } = await run({ [TOOL]: "SUM = (\n" });

  expect(findings).toMatchObject([{ name: NAME, patch: 1, summary: expect.stringContaining("SyntaxError") }]);
  expect(changes).toMatchObject({ removed: [], added: [] });
});

it("names no single patch when the one before the failure cannot be run", async () => {
  const { findings } = await run({ [TOOL]: "SUM = (\n" }, { [TOOL]: tool(5) });

  expect(findings).toMatchObject([{ patch: null, candidates: [1, 2] }]);
});

it("judges a script of any other kind by its exit status", async () => {
  const repository = new TestRepository();
  const base = repository.commit("base", { [TESTS]: "", "tools/demo/test.sh": "true\n" });
  repository.commit("break", { [TOOL]: "", "tools/demo/test.sh": "echo wrong sum; exit 3\n" });
  const script = { interpreter: "sh", file: "tools/demo/test.sh", arguments: [], format: "exit-status" };

  const { findings } = await planAndRun(repository, base, {
    plan: planScripts,
    adjust: (task) => ({ ...task, script }),
  });

  expect(findings).toMatchObject([{ name: "demo:test.sh", patch: 1, evidence: ["wrong sum", "exit=3"] }]);
});
