import { posix } from "node:path";
import type { Diagnostic } from "../model/diagnostic.js";
import { printable } from "../model/text.js";
import { LINKER, type Message, readMessage } from "./diagnostics/forms.js";
import { sourceOf, stableText, treePath } from "./diagnostics/paths.js";
import { parseRustc } from "./diagnostics/rustc.js";

const MAX_LINES = 30;
const MAX_WIDTH = 1000;

const COMPILER_SCOPE = /^(?:([^\s:]+): )?(?:In function ['‘]([\w.]+)['’][:,]|At top level:)$/;
const LINKER_SCOPE = new RegExp(
  `^(?:${LINKER})?(\\S+\\.o\\)?|\\S+(?=: in)): [Ii]n function [\`'‘]([\\w.]+)['’]:$`,
);
const PREAMBLE =
  /^(?:In file included from | +(?:inlined )?from \S|\S+: Assembler messages:|\S+ (?:sparse: )?note: in included file)/;
const NOTE = /^(?:[^\s:]+:\d+:(?:\d+:)?(?: sparse:)?(?: note: |\s{2}|\t| ?symbol )|>>> |\tsymbol )/;
/** Kbuild's own progress, such as `  CC [M]  lib/x.o`. */
const PROGRESS = /^ {2}([A-Z][A-Z0-9_]+)(?: \[\w\])? +\S+$/;
const ENTERING = /^g?make(?:\[\d+\])?: Entering directory '(.+)'$/;
const LLD_REFERENCE = /^>>> +(?:referenced by \S+ \((\S+):(\d+)\)|(\S+\.o):\((\w+))/;

/** The function that gcc or ld named last. Neither names it again for a further message. */
interface Scope {
  tool: Diagnostic["tool"];
  file: string | null;
  function: string | null;
}

/** Reads a build's output (LC_ALL=C). `roots` are the absolute paths that the source tree had. */
export function parseDiagnostics(output: string, roots: string[]): Diagnostic[] {
  const reader = new DiagnosticReader(roots);
  for (const line of output.split("\n")) reader.line(printable(line.slice(0, MAX_WIDTH)).trimEnd());
  return [...reader.diagnostics, ...parseRustc(output, roots)];
}

function sourceNamedBy({ file, object }: Message): string | null {
  // gcc's temporary assembly file has another name in every build.
  if (file) return /\/cc\w{6}\.s$/.test(file) ? null : file;
  return object ? sourceOf(object.replace(/\.ko$/, ".o")) : null;
}

class DiagnosticReader {
  readonly diagnostics: Diagnostic[] = [];
  private current: Diagnostic | null = null;
  private preamble: string[] = [];
  private scope: Scope | null = null;
  private checking = false;
  /** Where make last said that it is, for the tools that print paths from there. */
  private folder: string | null = null;

  constructor(private readonly roots: string[]) {}

  line(line: string): void {
    const progress = PROGRESS.exec(line);
    const entered = ENTERING.exec(line);
    if (entered) this.folder = entered[1] ?? null;
    if (progress) {
      this.checking = progress[1] === "CHECK";
      this.current = null;
    } else if (this.readScope(line) || PREAMBLE.test(line)) {
      if (this.preamble.length < MAX_LINES / 2) this.preamble.push(line);
    } else if (NOTE.test(line) || /^\s/.test(line)) this.attach(line);
    else {
      const message = readMessage(line);
      if (message) this.start(message, line);
      else this.current = null;
      this.preamble = [];
    }
  }

  private pathOf(printed: string): string {
    return treePath(this.folder ? posix.resolve(this.folder, printed) : printed, this.roots);
  }

  private readScope(line: string): boolean {
    const linker = LINKER_SCOPE.exec(line);
    const match = linker ?? COMPILER_SCOPE.exec(line);
    if (!match) return false;
    const file = match[1] && (linker ? sourceOf(match[1]) : match[1]);
    this.scope = {
      tool: linker ? "linker" : "compiler",
      file: file ? this.pathOf(file) : null,
      function: match[2]?.split(".")[0] || null,
    };
    return true;
  }

  private attach(line: string): void {
    const { current } = this;
    this.preamble = [];
    if (!current) return;
    if (current.lines.length < MAX_LINES) current.lines.push(line);
    const [, source, number, object, name] = LLD_REFERENCE.exec(line) ?? [];
    const file = source ?? (object && sourceOf(object));
    if (file) current.file ??= this.pathOf(file);
    if (number) current.line ??= Number(number);
    if (name) current.function ??= name;
  }

  private start(message: Message, line: string): void {
    // Without -fdiagnostic-prefix, sparse's warnings differ from the compiler's only in naming no flag.
    const fromSparse = this.checking && message.tool === "compiler" && !/\[-W\S+\]$/.test(line);
    const tool = fromSparse && message.severity === "warning" ? "sparse" : message.tool;
    const printed = sourceNamedBy(message);
    let file = printed ? this.pathOf(printed) : null;
    // Without debug information, ld prints a source's name without its folder.
    if (tool === "linker" && this.scope?.tool === tool && file && this.scope.file?.endsWith(`/${file}`))
      file = this.scope.file;
    const scope = this.scopeOf(tool, file, message);
    this.current = {
      severity: message.severity,
      tool,
      file: file ?? scope?.file ?? null,
      line: message.line ? Number(message.line) : null,
      function: message.function ?? scope?.function ?? null,
      symbol: message.symbol ? stableText(message.symbol, this.roots) : null,
      text: stableText(message.text, this.roots),
      lines: [...this.preamble, line],
    };
    this.diagnostics.push(this.current);
  }

  private scopeOf(tool: Diagnostic["tool"], file: string | null, message: Message): Scope | null {
    const { scope } = this;
    if (scope?.tool !== tool) return null;
    if (this.preamble.some((line) => /[Ii]n function /.test(line))) return scope;
    if (tool === "linker") return message.symbol && !message.object ? scope : null;
    return file === scope.file ? scope : null;
  }
}
