import { posix } from "node:path";

/** The lines between one `#if`, `#elif` or `#else` and the next directive of the same block. */
export interface Branch {
  from: number;
  to: number;
  /** The changed lines that hold code and stand in no branch within it. */
  lines: number[];
}

const COMMENT_OR_STRING = /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])'|\/\*[\s\S]*?(?:\*\/|$)|\/\/[^\n]*/g;
const CONDITIONAL = /^\s*#\s*(if|el(?:se|if)|endif)/;
/** No build that works keeps these. */
const COMPLAINT = /^\s*#\s*(error|warning)\b/;
const LINE_MARKER = /^# (\d+) "(.*)"/;

/** The branches of a file that have changed code. A header's include guard is none. */
export function changedBranches(text: string, isChanged: (line: number) => boolean): Branch[] {
  const code = text.replace(COMMENT_OR_STRING, (match) =>
    match.startsWith("/") ? match.replace(/[^\n]/g, "") : match,
  );
  const hasGuard = /^\s*#\s*ifndef\s+(\w+)\s+#\s*define\s+\1\s*\n/.test(code);
  const [all, open]: [Branch[], Branch[]] = [[], []];
  let continues = false;
  for (const [index, line] of code.split("\n").entries()) {
    const number = index + 1;
    const directive = CONDITIONAL.exec(line)?.[1];
    const closed = directive && directive !== "if" ? open.pop() : undefined;
    if (closed) closed.to = number - 1;
    if (directive && directive !== "endif") {
      const branch = { from: number + 1, to: Number.POSITIVE_INFINITY, lines: [] };
      all.push(branch);
      open.push(branch);
    }
    const isCode: boolean = !directive && !continues && !COMPLAINT.test(line);
    if (isCode && line.trim() && isChanged(number)) open.at(-1)?.lines.push(number);
    continues = !isCode && line.trimEnd().endsWith("\\");
  }
  return all.slice(hasGuard ? 1 : 0).filter(({ lines }) => lines.length > 0);
}

/** The lines of each file that a preprocessor printed. `folder` is where it ran, and `root` the tree's. */
export function printedLines(output: string, root: string, folder: string): Map<string, number[]> {
  const printed = new Map<string, number[]>();
  let [lines, number]: [number[], number] = [[], 0];
  for (const line of output.split("\n")) {
    const [, start, file] = LINE_MARKER.exec(line) ?? [];
    if (file === undefined) {
      if (line.trim()) lines.push(number);
      number++;
      continue;
    }
    const path = posix.relative(root, posix.resolve(root, folder, file));
    [lines, number] = [printed.get(path) ?? [], Number(start)];
    printed.set(path, lines);
  }
  return printed;
}
