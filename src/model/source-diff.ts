import type { SourceDiff } from "./evidence.js";

const HUNK = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/gm;
const PATH = {
  before: /^(?:--- a\/|rename from )([^\t\n]+)/m,
  after: /^(?:\+\+\+ b\/|rename to )([^\t\n]+)/m,
};
/** In the kernel's style, only the heading of a function has its name in a line that is not indented. */
const HEADING = /^([+-])(?=[A-Za-z_])(?:[^(\n]*[ *])?(\w+)\([^;\n]*$/gm;

/** Reads `git diff --unified=0 --find-renames`. */
export function readSourceDiff(diff: string): SourceDiff {
  const functions = (sign: string): string[] =>
    [...diff.matchAll(HEADING)].flatMap(([, found, name = ""]) => (found === sign ? name : []));
  const files = diff.split(/^diff --git /m).map((text) => {
    const [header = ""] = text.split(/^@@ /m, 1);
    const [before = null, after = null] = [PATH.before, PATH.after].map((form) => form.exec(header)?.[1]);
    return { before, after, hunks: [...text.matchAll(HUNK)].map(readHunk) };
  });
  return { files, functions: { removed: functions("-"), added: functions("+") } };
}

function readHunk([
  ,
  from,
  removed = "1",
  to,
  added = "1",
]: RegExpMatchArray): SourceDiff["files"][number]["hunks"][number] {
  return {
    from: Number(from) + Number(removed === "0"),
    removed: Number(removed),
    to: Number(to) + Number(added === "0"),
    added: Number(added),
  };
}

/** Where a line of the old tree is in the new. Null when the diff changes or removes it. */
export function followLine(
  { files }: SourceDiff,
  { file, line }: { file: string; line: number },
): { file: string; line: number } | null {
  const { after = file, hunks = [] } = files.find(({ before }) => before === file) ?? {};
  const last = hunks.findLast(({ from }) => from <= line);
  if (after === null || (last && line < last.from + last.removed)) return null;
  return { file: after, line: last ? line - (last.from + last.removed) + last.to + last.added : line };
}
