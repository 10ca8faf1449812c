import type { TestStatus } from "../../model/test-result.js";

export interface ResultLine {
  type: "result";
  status: TestStatus;
  number: number;
  name: string;
  /** What follows the `#`, less the word SKIP. */
  comment: string;
}

export type KtapLine =
  | { type: "version" }
  | { type: "plan"; count: number }
  | { type: "subtest"; name: string }
  | { type: "bail-out" }
  | ResultLine;

const RESULT = /^(not )?ok +(\d+)(?:$|:?[ \t](.*))/;
/** kselftest's runner before Linux 5.2. */
const OLD_RESULT = /^(not )?ok 1\.\.(\d+) (selftests: .*) \[(?:PASS|FAIL|(SKIP))\]$/;
const SKIP = /(?:^|\s)# ?skip(?:ped|ping)?\b[ :-]*/i;
const COMMENT = /(?:^|\s)#(?: |$)/;
const PLAN = /^1\.\.(\d+)(?:$| +#)/;
const VERSION = /^K?TAP version \d+$/;
const SUBTEST = "# Subtest: ";

/** Reads a line that has no prefix or indentation. Null for anything that is not KTAP's own structure. */
export function readKtapLine(text: string): KtapLine | null {
  switch (text[0]) {
    case "o":
    case "n":
      return readResult(text);
    case "1": {
      const plan = PLAN.exec(text);
      return plan && { type: "plan", count: Number(plan[1]) };
    }
    case "K":
    case "T":
      return VERSION.test(text) ? { type: "version" } : null;
    case "#":
      return text.startsWith(SUBTEST) ? { type: "subtest", name: text.slice(SUBTEST.length).trim() } : null;
    case "B":
      return text.startsWith("Bail out!") ? { type: "bail-out" } : null;
    default:
      return null;
  }
}

function readResult(text: string): ResultLine | null {
  const match = RESULT.exec(text);
  if (!match) return readOldResult(text);
  const rest = (match[3] ?? "").trimStart().replace(/^-(?: |$)/, "");
  const skip = SKIP.exec(rest);
  const mark = skip ?? COMMENT.exec(rest);
  return {
    type: "result",
    status: skip ? "skip" : match[1] ? "fail" : "pass",
    number: Number(match[2]),
    name: (mark ? rest.slice(0, mark.index) : rest).trim(),
    comment: mark ? rest.slice(mark.index + mark[0].length).trim() : "",
  };
}

function readOldResult(text: string): ResultLine | null {
  const [, failed, number, name, skipped] = OLD_RESULT.exec(text) ?? [];
  const status = skipped ? "skip" : failed ? "fail" : "pass";
  return name ? { type: "result", status, number: Number(number), name, comment: "" } : null;
}

/** ksft_test_result_skip() prints a test's name where the reason belongs. */
export function nameOf(result: ResultLine): string {
  return result.name || result.comment || `test-${result.number}`;
}
