import type { ResultLine } from "./syntax.js";

const MAX_ASSERTION_LINES = 40;
const MAX_RECENT_LINES = 20;
const MAX_WIDTH = 500;

/** The last few lines of a test's output. */
export class RecentLines {
  private lines: string[] = [];

  add(line: string): void {
    if (this.lines.length === 2 * MAX_RECENT_LINES) this.lines = this.lines.slice(MAX_RECENT_LINES);
    this.lines.push(line.slice(0, MAX_WIDTH));
  }

  take(): string[] {
    const lines = this.lines.slice(-MAX_RECENT_LINES);
    this.lines = [];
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
