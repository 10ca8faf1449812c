import type { Subject } from "../../src/model/jobs/common.js";
import type { TestScript } from "../../src/model/jobs/script.js";
import type { Incident, Observation } from "../../src/model/observation.js";
import type { TestResult } from "../../src/model/test-result.js";
import { printable, shellWord } from "../../src/model/text.js";
import type { Symptom } from "../../src/verdict/symptom.js";
import type { Point, Rig } from "../investigate/rig.js";
import type { Exit } from "../sandbox/supervise.js";
import { now } from "../workspace/budget.js";
import { sourceSnapshot } from "../workspace/snapshots.js";
import type { Tree } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";
import { type CaseResult, lastLines, readUnittest } from "./unittest.js";

const MOST_WIDTH = 300;

/** Runs one script at any step of the series, each time in a fresh tree that it may write to. */
export class ScriptRig implements Rig {
  /** Without overlays, trees take turns in one workspace. */
  readonly parallel = 1;
  /** `kunit:kunit_tool_test.py`, in the manner of a selftest. */
  readonly name: string;
  readonly reproduce: string[];
  private readonly command: string[];
  private source: Tree | undefined;

  constructor(
    private readonly script: TestScript,
    private readonly subject: Subject,
    private readonly bench: Workbench,
  ) {
    this.name = script.file.split("/").slice(-2).join(":");
    this.command = [script.interpreter, script.file, ...script.arguments];
    this.reproduce = [this.command.map(shellWord).join(" ")];
  }

  alone(): string {
    return this.name;
  }

  async observe({ step, restore }: Point): Promise<Observation | null> {
    return restore ? null : this.run(step);
  }

  async describe(symptom: Symptom): ReturnType<Rig["describe"]> {
    const evidence = symptom.kind === "failure" ? symptom.result.detail : symptom.incident.lines;
    return { evidence, reproduce: this.reproduce };
  }

  /** Keeps the output as the artifact `log`, if one is named. */
  async run(step: number, log?: string): Promise<Observation> {
    const { bench, subject } = this;
    const commit = subject.patches[step - 1]?.commit ?? subject.base;
    if ((await bench.git.readFile(commit, this.script.file)) === null)
      return { results: [], incidents: [], scopes: {}, seconds: 0 };
    this.source ??= await sourceSnapshot(bench);
    const started = now();
    const { value: exit } = await bench.derive(this.source, commit, async (draft) => {
      const { status, output } = await draft.run(this.command);
      return { status, output: output.replaceAll(`${draft.root}/`, "") };
    });
    if (log) bench.attach(log, exit.output);
    return { ...this.read(exit), scopes: { [this.name]: this.name }, seconds: now() - started };
  }

  private read({ status, output }: Exit): Pick<Observation, "results" | "incidents"> {
    const { name } = this;
    const ending = [...lastLines(output), `exit=${status}`];
    if (this.script.format === "exit-status") {
      const whole: CaseResult =
        status === 0 ? { status: "pass", detail: [] } : { status: "fail", detail: ending };
      return { results: [toResult([name], whole)], incidents: [] };
    }
    const results = [...readUnittest(output)].map(([test, result]) => toResult([name, test], result));
    if (status === 0 || results.some((result) => result.status === "fail")) return { results, incidents: [] };
    // Like a crashed kernel, a script that dies says nothing of the cases that it did not reach.
    const summary = `the script ends with status ${status}`;
    const death: Incident = {
      kind: "crash",
      group: name,
      test: name,
      summary,
      splat: null,
      lines: tidy(ending),
    };
    return { results, incidents: [death] };
  }
}

function toResult(path: string[], { status, detail }: CaseResult): TestResult {
  return { name: path.join("."), path, status, detail: tidy(detail) };
}

function tidy(lines: string[]): string[] {
  return lines.map((line) => printable(line.slice(0, MOST_WIDTH)));
}
