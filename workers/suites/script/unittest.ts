import type { TestStatus } from "../../../src/model/test-result.js";

const MAX_DETAIL_LINES = 20;

/** `test_x (__main__.Case.test_x)` or, before Python 3.11, `test_x (__main__.Case)`. */
const CASE = String.raw`(\w+) \((?:__main__\.)?([\w.]+)\)`;
const STARTED = new RegExp(`^${CASE}(?:$| \\.\\.\\. )`);
const ENDED = /(?:^| \.\.\. )(?:(ok|expected failure)|skipped (.*)|FAIL|ERROR|unexpected success)$/;
const FAILURE = new RegExp(`^(?:FAIL|ERROR|UNEXPECTED SUCCESS): ${CASE}`);

export interface CaseResult {
  status: TestStatus;
  detail: string[];
}

function caseName([, method = "", owner = ""]: RegExpExecArray): string {
  return owner.endsWith(`.${method}`) ? owner : `${owner}.${method}`;
}

/** The cases in the output of Python's `unittest --verbose`, as `Class.method`. */
export function readUnittest(output: string): Map<string, CaseResult> {
  const cases = new Map<string, CaseResult>();
  const [progress = "", ...failures] = output.split(/^={70}\n/m);
  let running: string | null = null;
  for (const line of progress.split("\n")) {
    const started = STARTED.exec(line);
    if (started) running = caseName(started);
    const ended = running && ENDED.exec(line);
    if (!running || !ended) continue;
    const [, passed, reason] = ended;
    cases.set(running, {
      status: passed ? "pass" : reason ? "skip" : "fail",
      detail: reason ? [reason] : [],
    });
    running = null;
  }
  for (const failure of failures) {
    const heading = FAILURE.exec(failure);
    const trace = failure.split(/^-{70}\n/m)[1]?.split(/\n\nStd(?:out|err):\n/)[0] ?? "";
    if (heading) cases.set(caseName(heading), { status: "fail", detail: lastLines(trace) });
  }
  return cases;
}

export function lastLines(text: string): string[] {
  return text.trimEnd().split("\n").slice(-MAX_DETAIL_LINES);
}
