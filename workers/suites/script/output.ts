import type { Observation } from "../../../src/model/observation.js";
import type { TestResult } from "../../../src/model/test-result.js";
import { printable } from "../../../src/model/text.js";
import type { TestScript } from "../../../src/plan/script/task.js";
import type { Exit } from "../../sandbox/supervise.js";
import { type CaseResult, lastLines, readUnittest } from "./unittest.js";

const MAX_WIDTH = 300;

export function readOutput(
  name: string,
  format: TestScript["format"],
  { status, output }: Exit,
): Pick<Observation, "results" | "incidents"> {
  const ending = [...lastLines(output), `exit=${status}`];
  if (format === "exit-status") {
    const whole: CaseResult =
      status === 0 ? { status: "pass", detail: [] } : { status: "fail", detail: ending };
    return { results: [toResult([name], whole)], incidents: [] };
  }
  const results = [...readUnittest(output)].map(([test, result]) => toResult([name, test], result));
  if (status === 0 || results.some((result) => result.status === "fail")) return { results, incidents: [] };
  // Like a crashed kernel, a script that dies says nothing of the cases that it did not reach.
  const summary = `the script ends with status ${status}`;
  return {
    results,
    incidents: [{ kind: "crash", group: name, test: name, summary, splat: null, lines: tidy(ending) }],
  };
}

function toResult(path: string[], { status, detail }: CaseResult): TestResult {
  return { name: path.join("."), path, status, detail: tidy(detail) };
}

function tidy(lines: string[]): string[] {
  return lines.map((line) => printable(line.slice(0, MAX_WIDTH)));
}
