import { indentOf } from "../console.js";
import { detailOf, KunitDetail } from "./detail.js";
import { type KtapLine, nameOf, type ResultLine } from "./syntax.js";
import { type Emit, Tally } from "./tally.js";

const MAX_DEPTH = 32;

/** A document, or a subtest whose own result has not been read. */
interface Level {
  name: string | null;
  indent: number;
  plan: number | null;
  seen: number;
  /** The indentation and number of its latest result. */
  last: { indent: number; number: number } | null;
  failed: boolean;
}

function level(name: string | null, indent: number): Level {
  return { name, indent, plan: null, seen: 0, last: null, failed: false };
}

function isFull({ plan, seen }: Level): boolean {
  return plan !== null && seen >= plan;
}

/**
 * Reads KTAP and TAP whose subtests nest, as KUnit's do. Names and plans decide where a subtest ends.
 * Indentation only breaks ties, since consoles and mail programs change it.
 */
export class NestedReader {
  readonly tally = new Tally();
  private readonly detail = new KunitDetail();
  private document = level(null, 0);
  private declared = false;
  private readonly subtests: Level[] = [];
  /** The indentation of a version line. Only the next line shows whether it starts a document or a subtest. */
  private version: number | null = null;

  constructor(private readonly emit: Emit) {}

  get open(): string[] {
    return this.subtests.map(({ name }) => name).filter((name) => name !== null);
  }

  line(line: string, text: string, ktap: KtapLine | null): void {
    if (!ktap) {
      this.detail.add(line, text);
      return;
    }
    const indent = indentOf(line);
    if (ktap.type === "subtest") this.version = null;
    else this.settleVersion();
    if (ktap.type === "version") this.version = indent;
    else if (ktap.type === "subtest") this.startSubtest(ktap.name, indent);
    else if (ktap.type === "plan") this.plan(ktap.count, indent);
    else if (ktap.type === "result") this.result(ktap, indent);
    else this.tally.incomplete = true;
  }

  end(): void {
    if (this.version !== null) this.tally.incomplete = true;
    this.endDocument();
  }

  private get top(): Level {
    return this.subtests.at(-1) ?? this.document;
  }

  /** Whether the innermost subtest is indented further than what holds it. */
  private get indented(): boolean {
    return this.top.indent > (this.subtests.at(-2) ?? this.document).indent;
  }

  private settleVersion(): void {
    if (this.version === null) return;
    const between = this.subtests.length === 0 && (!this.declared || isFull(this.document));
    if (between || this.version <= this.document.indent) this.startDocument(this.version);
    else this.push(null, this.version);
    this.version = null;
  }

  private startDocument(indent: number): void {
    this.endDocument();
    this.document = level(null, indent);
    this.declared = true;
  }

  private endDocument(): void {
    while (this.subtests.length > 0) this.abandon();
    if (this.document.seen < (this.document.plan ?? 0)) this.tally.incomplete = true;
  }

  private startSubtest(name: string, indent: number): void {
    while (this.indented && indent <= this.top.indent) this.abandon();
    this.push(name, indent);
  }

  private push(name: string | null, indent: number): void {
    if (this.subtests.length === MAX_DEPTH) this.abandon();
    this.subtests.push(level(name, indent));
    this.detail.take();
  }

  /** Drops a subtest whose result never came. */
  private abandon(): void {
    this.subtests.pop();
    this.tally.incomplete = true;
  }

  private plan(count: number, indent: number): void {
    const { top } = this;
    if (top === this.document && !this.declared && top.last?.number !== count) this.startDocument(indent);
    else if (top.plan !== null) {
      if (indent > top.indent && !isFull(top)) this.push(null, indent);
      else if (top === this.document || indent <= this.document.indent) this.startDocument(indent);
      else return;
    }
    this.top.plan = count;
    this.top.indent = indent;
  }

  private result(result: ResultLine, indent: number): void {
    const ended = this.endedBy(result, indent);
    const name = nameOf(result);
    const lines = this.detail.take();
    const isLeaf = !ended || (ended.seen === 0 && result.status !== "pass");
    const failsAlone = !isLeaf && result.status === "fail" && !ended.failed;
    if (isLeaf) this.tally.count(name, result.status);
    if (failsAlone) this.tally.failSuite(name);
    if (isLeaf || failsAlone) this.emit([...this.open, name], result.status, detailOf(result, lines));
    const { top } = this;
    top.seen++;
    top.last = { indent, number: result.number };
    top.failed ||= result.status === "fail" || ended?.failed === true;
  }

  /** Closes and returns the subtest that this is the result of. Null for a leaf. */
  private endedBy(result: ResultLine, indent: number): Level | null {
    const named = this.subtests.findLast(({ name }) => name === result.name);
    if (named && !this.isNextInside(result, indent)) {
      while (this.top !== named) this.abandon();
      return this.close();
    }
    while (this.subtests.length > 0) {
      const { top } = this;
      const dedented = indent < top.indent;
      if (top.name === null ? dedented || isFull(top) : dedented && isFull(top)) return this.close();
      if (!dedented || result.number === (top.last?.number ?? 0) + 1) return null;
      this.abandon();
    }
    // An excerpt that starts inside a suite has no header for it.
    const { last } = this.document;
    return !this.declared && last && indent < last.indent ? { ...this.document } : null;
  }

  /** Tells a case that has its suite's name from the suite's own result. */
  private isNextInside(result: ResultLine, indent: number): boolean {
    const { top } = this;
    if (result.number !== top.seen + 1 || indent < top.indent) return false;
    return top.plan === null ? this.indented : !isFull(top);
  }

  private close(): Level {
    const { top } = this;
    this.subtests.pop();
    if (top.seen < (top.plan ?? 0)) this.tally.incomplete = true;
    return top;
  }
}
