import type { Splat } from "../model/splat.js";
import { consoleText } from "./console.js";
import { readKtapLine } from "./ktap/syntax.js";
import { isReportingCode, readFrame, readProgramCounter } from "./splats/frames.js";
import { type Headline, readHeadline } from "./splats/headlines.js";

const MAX_LINES = 200;
const MAX_WIDTH = 500;
/** A report that has not ended after this many lines has lost its end. */
const MAX_LINES_READ = 1000;
const MAX_PREAMBLE_LINES = 16;

const CUT_HERE = /^(?:-+\[ cut here \]-+|8<--- cut here ---)$/;
const END_MARKER = /^---\[ end (?:trace|Kernel panic)/;
const SANITIZER_RULE = /^={60,}$/;
const TRACE_START = /^Call [Tt]race:$/;
const TRACE_FILLER =
  /^(?:<\/?(?:TASK|IRQ|NMI|SOFTIRQ)>|\[<[0-9a-f]+>\]|0x[0-9a-f]+$|[A-Z][A-Z0-9]{1,3}: |Code: )/;
/** A panic that only follows from the report before it. */
const CONSEQUENCE = /: (?:.*Fatal exception|.*panic_on_warn set|softlockup|hung_task|Attempted to kill)/;

interface OpenReport {
  headline: Headline;
  tag: string;
  lines: string[];
  linesRead: number;
  /** The first function outside the reporting code, by headline, program counter or stack. */
  culprit: string | null;
  inTrace: boolean;
  inInterrupt: boolean;
}

/** Finds the kernel's reports about itself in a console, a line at a time. */
export class SplatParser {
  private report: OpenReport | null = null;
  /** Lines that belong to a headline yet to come: a WARN's message, or the registers before UML's panic. */
  private preamble: { tag: string; lines: string[]; culprit: string | null } | null = null;
  private previousCulprit: string | null = null;

  /** `tag` is whatever came with the splat's first line. */
  constructor(private readonly onSplat: (splat: Splat, tag: string) => void) {}

  line(raw: string, tag: string): void {
    const line = consoleText(raw).slice(0, MAX_WIDTH);
    const text = line.trimStart();
    // A test's own output, which can land in the middle of a report.
    if ((text === "#" || text.startsWith("# ")) && !readKtapLine(text)) return;
    const headline = readHeadline(text);
    if (headline && !this.continues(headline)) this.start(headline, line, tag);
    else if (readKtapLine(text)) {
      this.end();
      this.preamble = null;
      this.previousCulprit = null;
    } else if (CUT_HERE.test(text)) {
      this.end();
      this.preamble = { tag, lines: [], culprit: null };
    } else if (this.report) this.extend(this.report, line, text);
    else this.extendPreamble(line, text, tag);
  }

  /** Hands over a report that is still open. */
  end(): void {
    if (!this.report) return;
    const { headline, culprit, lines, tag } = this.report;
    const name = culprit ?? headline.function;
    this.report = null;
    this.previousCulprit = headline.kind === "panic" ? null : name;
    const title = name ? `${headline.what} in ${name}` : headline.what;
    this.onSplat({ kind: headline.kind, title, function: name, file: headline.file, lines }, tag);
  }

  /** One fault has several headlines: its cause, then `Oops:` or, for UML's BUG(), the panic. */
  private continues(next: Headline): boolean {
    const { report } = this;
    return report?.headline.kind === next.kind && ["oops", "panic"].includes(next.kind) && !report.inTrace;
  }

  private start(headline: Headline, line: string, tag: string): void {
    this.end();
    const { preamble } = this;
    let culprit = headline.function && !isReportingCode(headline.function) ? headline.function : null;
    if (headline.kind === "panic")
      culprit ??= CONSEQUENCE.test(headline.what) ? this.previousCulprit : (preamble?.culprit ?? null);
    const lines = [...(preamble?.lines ?? []), line];
    this.report = {
      headline,
      tag: preamble?.tag ?? tag,
      lines,
      linesRead: 0,
      culprit,
      inTrace: false,
      inInterrupt: false,
    };
    this.preamble = null;
  }

  private extend(report: OpenReport, line: string, text: string): void {
    const frame = readFrame(text);
    const { kind, marked } = report.headline;
    const pastTrace = !marked && report.inTrace && !frame && !TRACE_FILLER.test(text);
    const ruledOff = (kind === "kasan" || kind === "ubsan") && SANITIZER_RULE.test(text);
    if (pastTrace || ruledOff || END_MARKER.test(text) || ++report.linesRead > MAX_LINES_READ) {
      this.end();
      return;
    }
    if (report.lines.length < MAX_LINES) report.lines.push(line);
    report.inTrace ||= TRACE_START.test(text);
    if (text === "<IRQ>" || text === "</IRQ>") report.inInterrupt = text === "<IRQ>";
    // A stall is noticed by the timer's interrupt, and lies in what that interrupted.
    if (kind === "stall" && report.inInterrupt) return;
    const name = report.inTrace && frame?.reliable ? frame.name : readProgramCounter(text);
    if (name && !isReportingCode(name)) report.culprit ??= name;
  }

  private extendPreamble(line: string, text: string, tag: string): void {
    const counter = readProgramCounter(text);
    if (counter) this.preamble = { tag, lines: [], culprit: counter };
    if (this.preamble && this.preamble.lines.push(line) > MAX_PREAMBLE_LINES) this.preamble = null;
  }
}
