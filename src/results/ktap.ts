import type { Counts, TestResult, TestStatus } from "../model/test-result.js";
import { consoleText, prefixLike } from "./console.js";
import { NestedReader } from "./ktap/nested.js";
import { SelftestReader } from "./ktap/selftests.js";
import { readKtapLine } from "./ktap/syntax.js";

/** A version line behind a prefix that `consoleText` does not know. */
const PREFIXED_VERSION = /^([^#]{0,120}[^#\w\s]\s{0,16})K?TAP version \d+$/;

export type LogKind = "kunit" | "kselftest";

export interface LogSummary {
  kind: LogKind;
  /** At least one result was seen, nothing failed and the log is not incomplete. */
  ok: boolean;
  /** Of KUnit's leaves, or of kselftest's programs. */
  counts: Counts;
  /** Leaf names, or `dir:prog`, in log order. */
  failed: string[];
  /** Suites and parameterised cases that failed although none of their leaves did. */
  failedSuites: string[];
  /** A plan promises more results than appear, or the output ends inside a test. */
  incomplete: boolean;
  /** kselftest only: the results that the programs themselves print. */
  nested?: Counts;
}

export interface KtapOptions {
  /** Without it, the log is KUnit's until a line of kselftest's runner appears. */
  kind?: LogKind | undefined;
  /** Called as each result is read. Without it no names are kept, and memory stays flat. */
  onResult?(result: TestResult): void;
}

/** Reads KTAP and TAP from a console, a line at a time. */
export class KtapParser {
  private readonly kunit = new NestedReader((...result) => {
    if (this.options.kind !== "kselftest") this.emit(...result);
  });
  private readonly selftests = new SelftestReader((...result) => this.emit(...result));
  private readonly uses = new Map<string, number>();

  private learntPrefix: RegExp | null = null;
  private started = false;

  constructor(private readonly options: KtapOptions) {}

  /** The subtests now open, suite first, or the program now running. */
  get open(): string[] {
    return this.kind === "kselftest" ? this.selftests.open : this.kunit.open;
  }

  line(raw: string): void {
    const line = this.withoutPrefix(raw);
    const text = line.trimStart();
    const ktap = readKtapLine(text);
    this.started ||= ktap !== null;
    if (this.options.kind !== "kunit") this.selftests.line(text, ktap);
    if (!this.selftests.recognised) this.kunit.line(line, text, ktap);
  }

  end(): LogSummary {
    // A selftest that was run without the runner prints plain TAP.
    const reader = this.selftests.recognised ? this.selftests : this.kunit;
    reader.end();
    const { counts, failed, failedSuites, incomplete } = reader.tally;
    const ok = counts.pass + counts.skip > 0 && counts.fail + failedSuites.length === 0 && !incomplete;
    const summary = { kind: this.kind, ok, counts, failed, failedSuites, incomplete };
    return this.kind === "kselftest" ? { ...summary, nested: this.selftests.nested } : summary;
  }

  private get kind(): LogKind {
    return this.options.kind ?? (this.selftests.recognised ? "kselftest" : "kunit");
  }

  private withoutPrefix(raw: string): string {
    const line = consoleText(raw);
    const sample = !this.started && line.includes("TAP version") && PREFIXED_VERSION.exec(line)?.[1];
    if (sample) this.learntPrefix = prefixLike(sample);
    return this.learntPrefix ? consoleText(line.replace(this.learntPrefix, "")) : line;
  }

  private emit(path: string[], status: TestStatus, detail: string[]): void {
    this.options.onResult?.({ name: this.unique(path.join(".")), path, status, detail });
  }

  private unique(name: string): string {
    const use = (this.uses.get(name) ?? 0) + 1;
    this.uses.set(name, use);
    return use === 1 ? name : this.unique(`${name}#${use}`);
  }
}
