import type { Counts } from "../../model/test-result.js";
import { detailOf, RecentLines } from "./detail.js";
import { type KtapLine, nameOf, type ResultLine, readKtapLine } from "./syntax.js";
import { type Emit, Tally } from "./tally.js";

const PROGRAM = /^selftests: ([^\s:]+): +(\S+)/;
const HEADER = "# selftests: ";
/** A program's last output may lack its newline, and the runner's result then follows on the same line. */
const GLUED_RESULT = /(?:not )?ok \d+ selftests: /;
const BOOKKEEPING =
  /^(?:# +(?:RUN|OK) |# Totals: |# Starting \d+ tests |timeout set to |overriding timeout )/;

function programIn(text: string): string | null {
  const match = PROGRAM.exec(text);
  return match && `${match[1]}:${match[2]}`;
}

/** Reads what kselftest's runner prints: a result for each program, whose own output is behind `# `. */
export class SelftestReader {
  readonly tally = new Tally();
  readonly nested: Counts = { pass: 0, fail: 0, skip: 0 };
  /** Whether any line of the runner's was seen. */
  recognised = false;
  private program: string | null = null;
  private plan: number | null = null;
  private seen = 0;
  /** Whether the document holds results of something else, such as KUnit at boot. */
  private foreign = false;
  private readonly programLines = new RecentLines();
  private readonly caseLines = new RecentLines();

  constructor(private readonly emit: Emit) {}

  get open(): string[] {
    return this.program === null ? [] : [this.program];
  }

  line(text: string, ktap: KtapLine | null): void {
    if (ktap?.type === "result") this.result(ktap);
    else if (ktap?.type === "plan") this.readPlan(ktap.count);
    else if (ktap?.type === "version" && this.program === null) this.endDocument();
    else if (!ktap) this.output(text);
  }

  end(): void {
    if (this.program !== null) this.tally.incomplete = true;
    this.endDocument();
  }

  private readPlan(count: number): void {
    // While a program runs, a plan is the runner's only if the runner has yet to give one.
    if (this.program !== null && (this.plan !== null || this.seen > 0)) return;
    if (this.plan !== null) this.endDocument();
    this.plan = count;
  }

  private endDocument(): void {
    const isRunners = this.seen > 0 || (this.recognised && !this.foreign);
    if (isRunners && this.seen < (this.plan ?? 0)) this.tally.incomplete = true;
    this.plan = null;
    this.seen = 0;
    this.foreign = false;
  }

  private start(program: string): void {
    if (this.program !== null && this.program !== program) this.tally.incomplete = true;
    if (this.foreign && this.seen === 0) this.endDocument();
    this.recognised = true;
    this.program = program;
    this.programLines.take();
    this.caseLines.take();
  }

  private output(text: string): void {
    const started = text.startsWith(HEADER) ? programIn(text.slice(2)) : null;
    if (started) this.start(started);
    else if (!this.readGluedResult(text) && text.startsWith("# ")) this.programOutput(text.slice(2));
  }

  private readGluedResult(text: string): boolean {
    const at = this.program === null ? -1 : text.search(GLUED_RESULT);
    const result = at > "# ".length ? readKtapLine(text.slice(at)) : null;
    if (result?.type !== "result" || programIn(result.name) !== this.program) return false;
    this.output(text.slice(0, at));
    this.result(result);
    return true;
  }

  private programOutput(text: string): void {
    const ktap = readKtapLine(text);
    if (ktap?.type === "result") {
      const lines = this.caseLines.take();
      this.nested[ktap.status]++;
      if (ktap.status === "fail") for (const line of [...lines, text]) this.programLines.add(line);
      if (this.program !== null) this.emit([this.program, nameOf(ktap)], ktap.status, detailOf(ktap, lines));
    } else if ((!ktap || ktap.type === "bail-out") && !BOOKKEEPING.test(text)) this.caseLines.add(text);
  }

  private result(result: ResultLine): void {
    const program = programIn(nameOf(result));
    if (program === null) {
      this.foreign ||= this.program === null;
      return;
    }
    for (const line of this.caseLines.take()) this.programLines.add(line);
    const lines = this.programLines.take();
    const detail = detailOf(result.name ? result : { ...result, comment: "" }, lines);
    this.recognised = true;
    this.program = null;
    this.seen++;
    this.tally.count(program, result.status);
    // The runner gives no reason for a skip; the program's last words are the nearest thing.
    this.emit(
      [program],
      result.status,
      result.status === "skip" && detail.length === 0 ? lines.slice(-1) : detail,
    );
  }
}
