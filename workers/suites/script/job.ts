import type { Observation } from "../../../src/model/observation.js";
import { commitAt } from "../../../src/model/subject.js";
import { shellWord } from "../../../src/model/text.js";
import { ScriptTask } from "../../../src/plan/script/task.js";
import type { Point } from "../../engine/series-builds.js";
import { testSeries } from "../../engine/test.js";
import { now } from "../../workspace/budget.js";
import { sourceSnapshot } from "../../workspace/snapshots.js";
import type { Workbench } from "../../workspace/workbench.js";
import { readOutput } from "./output.js";

export const Task = ScriptTask;

/** Runs one script at any step of the series, each time in a fresh tree that it may write to. */
export async function run(bench: Workbench, { script, watched }: ScriptTask): Promise<void> {
  const lacked = bench.lacks([script.interpreter]);
  if (lacked) return bench.gap("missing-tool", script.file, lacked);
  // `kunit:kunit_tool_test.py`, in the manner of a selftest.
  const name = script.file.split("/").slice(-2).join(":");
  const command = [script.interpreter, script.file, ...script.arguments];
  const commands = [command.map(shellWord).join(" ")];
  const source = await sourceSnapshot(bench);
  bench.record({ fact: "reproduce", commands });
  for (const path of watched) bench.record({ fact: "file", path, compiled: false, tests: [name] });

  async function runAt(
    { step, commit = commitAt(bench.subject, step) }: Point,
    log?: string,
  ): Promise<Observation> {
    if ((await bench.git.readFile(commit, script.file)) === null)
      return { results: [], incidents: [], scopes: {}, seconds: 0 };
    const started = now();
    const { value: exit } = await bench.derive(source, commit, async (draft) => {
      const { status, output } = await draft.run(command);
      return { status, output: output.replaceAll(`${draft.root}/`, "") };
    });
    if (log) bench.attach(log, exit.output);
    return { ...readOutput(name, script.format, exit), scopes: { [name]: name }, seconds: now() - started };
  }

  await testSeries(bench, {
    // Without overlays, trees take turns in one workspace.
    parallel: 1,
    list: () => ({ suite: name, format: "script", target: null, listed: {}, quarantined: [] }),
    async runAll() {
      const base = await bench.stage(`running ${name} on the base`, () => runAt({ step: 0 }, "base.log"));
      const tip = await bench.stage(`running ${name}`, () => runAt({ step: bench.tipStep }, "tip.log"));
      if (tip.incidents.length === 0 && tip.results.every(({ status }) => status === "skip"))
        bench.gap("skipped", script.file);
      return { base: { observation: base }, tip: { observation: tip } };
    },
    alone: () => name,
    run: async (point) => (point.restore ? null : runAt(point)),
    reproduce: () => commands,
  });
}
