import { posix } from "node:path";
import { type Branch, linesInBranches } from "../model/c-branches.js";
import { between } from "../model/commit.js";

/** The lines between one `#if`, `#elif` or `#else` and the next directive of the same block. */
export interface ChangedBranch extends Branch {
  from: number;
  to: number;
  /** The changed lines that hold code and stand in no branch within it. */
  lines: number[];
}

/** No build that works keeps an `#error`. */
const NOT_CODE = /^#(if|el(se|if)|endif|error|warning)/;
const LINE_MARKER = /^# (\d+) "(.*)"/;

/** The branches of a file that have changed code. A header's include guard is none. */
export function changedBranches(text: string, isChanged: (line: number) => boolean): ChangedBranch[] {
  const code = linesInBranches(text);
  const [first, second] = code;
  const hasGuard =
    /^#ifndef\s+(\w+)\n#define\s+\1( 1)?$/.test(`${first?.text}\n${second?.text}`) &&
    code.at(-1)?.branches[0] === first?.branches[0];
  const found = new Map<Branch, ChangedBranch>();
  for (const { number, last, text: line, branches } of code) {
    let innermost: ChangedBranch | undefined;
    for (const branch of branches.filter((one) => !hasGuard || one !== first?.branches[0])) {
      innermost = found.get(branch) ?? { ...branch, from: last + 1, to: last, lines: [] };
      found.set(branch, Object.assign(innermost, { to: line.startsWith("#endif") ? number - 1 : last }));
    }
    if (!NOT_CODE.test(line)) innermost?.lines.push(...between(number - 1, last).filter(isChanged));
  }
  return [...found.values()].filter(({ lines }) => lines.length > 0);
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
