/** One branch of an `#if`. Two lines are in the same branch when they share this object. */
export interface Branch {
  /** Its own line, such as `#elif defined(__riscv)` or `#else`. */
  directive: string;
}

export interface CodeLine {
  /** From 1. Continued lines go on to `last`. */
  number: number;
  last: number;
  /** Without comments and outer blanks, and with no blank after a leading `#`. */
  text: string;
  /** The branches around it, from the outermost. A line of an `#if` itself counts as inside. */
  branches: Branch[];
}

const MAX_DEPTH = 20;
const STRING_OR_COMMENT = /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])'|\/\*[\s\S]*?(?:\*\/|$)|\/\/[^\n]*/g;

/** The lines of a C file that hold code, each with its number and its place among the `#if`s. */
export function linesInBranches(source: string): CodeLine[] {
  const code = source.replace(STRING_OR_COMMENT, (match) =>
    match.startsWith("/") ? match.replace(/[^\n]+/g, " ") : match,
  );
  const lines: CodeLine[] = [];
  const open: Branch[] = [];
  let number = 1;
  for (const line of code.split(/(?<!\\)\n/)) {
    const text = line.replaceAll("\\\n", " ").trim().replace(/^#\s+/, "#");
    if (/^#el(se|if)/.test(text)) open.pop();
    if (/^#(if|el(se|if))/.test(text)) open.push({ directive: text });
    const last = number + line.split("\n").length - 1;
    if (text) lines.push({ number, last, text, branches: open.slice(0, MAX_DEPTH) });
    if (text.startsWith("#endif")) open.pop();
    number = last + 1;
  }
  return lines;
}
