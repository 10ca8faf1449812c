import { MAX_ASSERTION_LINES } from "../../model/test-result.js";
import type { ResultLine } from "./syntax.js";

const MAX_RECENT_LINES = 20;
const MAX_WIDTH = 500;

const FAILED_CHECK = /\bFAIL(?:ED)?\b/;

/** The last few lines of a test's output, after the first few before them that tell of a failed check. */
export class RecentLines {
  private failures: string[] = [];
  private lines: string[] = [];

  add(line: string): void {
    this.lines.push(line.slice(0, MAX_WIDTH));
    const oldest = this.lines.length > MAX_RECENT_LINES ? this.lines.shift() : undefined;
    if (oldest && this.failures.length < MAX_RECENT_LINES && FAILED_CHECK.test(oldest))
      this.failures.push(oldest);
  }

  take(): string[] {
    const lines = [...this.failures, ...this.lines];
    [this.failures, this.lines] = [[], []];
    return lines;
  }
}

/** A failure's lines and its directive (`exit=1`, `TIMEOUT`), or the reason for a skip. */
export function detailOf(result: ResultLine, lines: string[]): string[] {
  if (result.status === "pass") return [];
  const comment = result.comment ? [result.comment.slice(0, MAX_WIDTH)] : [];
  return result.status === "fail" ? [...lines, ...comment] : comment;
}

const ASSERTION = /: (?:EXPECTATION|ASSERTION) FAILED at /;
const BOOKKEEPING =
  /^# (?:module|speed|is_init): |\.(?:speed|module|is_init): \S+$|: pass:\d+ fail:\d+ |: Test should be marked slow /;
const LEGACY_PARAMETER_FAILURE = /: not ok \d+ - /;
const SPLAT_BORDER = /^(?:-{4,}\[ cut here|={20})/;

/** What a KUnit test printed before its result: its failed assertions or, without any, its last comments. */
export class KunitDetail {
  private assertions: string[] = [];
  private readonly comments = new RecentLines();
  /** The indentation of the assertion whose message is being read. */
  private margin: string | null = null;

  add(line: string, text: string): void {
    if (text.startsWith("#")) {
      this.margin = ASSERTION.test(text) ? line.slice(0, -text.length) : null;
      if (this.margin !== null || LEGACY_PARAMETER_FAILURE.test(text)) this.keep(text);
      else if (!BOOKKEEPING.test(text)) this.comments.add(text);
    } else if (this.margin !== null && text) {
      if (SPLAT_BORDER.test(text)) this.margin = null;
      else this.keep(line.startsWith(this.margin) ? line.slice(this.margin.length) : text);
    }
  }

  take(): string[] {
    const { assertions } = this;
    const comments = this.comments.take();
    this.assertions = [];
    this.margin = null;
    return assertions.length > 0 ? assertions : comments;
  }

  private keep(line: string): void {
    if (this.assertions.length < MAX_ASSERTION_LINES) this.assertions.push(line.slice(0, MAX_WIDTH));
  }
}
