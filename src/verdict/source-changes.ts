import { posix } from "node:path";

export interface SourceLine {
  file: string;
  line: number;
}

interface Hunk {
  /** The first line that is removed, or the one that an insertion goes before. Likewise `to`. */
  from: number;
  removed: number;
  to: number;
  added: number;
}

interface FileDiff {
  before: string | null;
  after: string | null;
  hunks: Hunk[];
}

const HUNK = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/gm;
const PATH = {
  before: /^(?:--- a\/|rename from )([^\t\n]+)/m,
  after: /^(?:\+\+\+ b\/|rename to )([^\t\n]+)/m,
};
/** In the kernel's style, only the heading of a function has its name in a line that is not indented. */
const HEADING = /^([+-])(?=[A-Za-z_])(?:[^(\n]*[ *])?(\w+)\([^;\n]*$/gm;

/** What a series does to the source, read from `git diff --unified=0 --find-renames`. */
export class SourceChanges {
  readonly #files: FileDiff[];
  readonly #functions = { removed: new Set<string>(), added: new Set<string>() };

  constructor(diff: string) {
    this.#files = diff.split(/^diff --git /m).map((text) => {
      const [header = ""] = text.split(/^@@ /m, 1);
      const [before = null, after = null] = [PATH.before, PATH.after].map((form) => form.exec(header)?.[1]);
      return { before, after, hunks: [...text.matchAll(HUNK)].map(readHunk) };
    });
    for (const [, sign, name = ""] of diff.matchAll(HEADING))
      this.#functions[sign === "+" ? "added" : "removed"].add(name);
  }

  touches(file: string | null): boolean {
    return file !== null && this.#files.some(({ before, after }) => before === file || after === file);
  }

  /** Whether the series wrote this line of the new tree. */
  adds({ file, line }: SourceLine): boolean {
    const { hunks = [] } = this.#files.find(({ after }) => after === file) ?? {};
    return hunks.some(({ to, added }) => line >= to && line < to + added);
  }

  /** The same for a path as a compiler prints it, from a folder that is not known. */
  addsTo(printed: string, line: number): boolean {
    const tail = `/${posix.normalize(printed).replace(/^(\.\.\/|\/)+/, "")}`;
    const isMeant = (file: string): boolean => `/${file}`.endsWith(tail) || tail.endsWith(`/${file}`);
    return this.#files.some(
      ({ after }) => after !== null && isMeant(after) && this.adds({ file: after, line }),
    );
  }

  /** Where a line of the old tree is in the new. Null when the series changes or removes it. */
  follow({ file, line }: SourceLine): SourceLine | null {
    const { after = file, hunks = [] } = this.#files.find(({ before }) => before === file) ?? {};
    const last = hunks.findLast(({ from }) => from <= line);
    if (after === null || (last && line < last.from + last.removed)) return null;
    return { file: after, line: last ? line - (last.from + last.removed) + last.to + last.added : line };
  }

  /** Whether the one function is gone and the other is new. */
  replacesFunction(old: string, now: string): boolean {
    const { removed, added } = this.#functions;
    return removed.has(old) && !added.has(old) && added.has(now) && !removed.has(now);
  }
}

function readHunk([, from, removed = "1", to, added = "1"]: RegExpMatchArray): Hunk {
  return {
    from: Number(from) + Number(removed === "0"),
    removed: Number(removed),
    to: Number(to) + Number(added === "0"),
    added: Number(added),
  };
}
