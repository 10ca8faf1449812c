import type { ChangedCode } from "../model/changed-lines.js";
import { between } from "../model/commit.js";
import type { SourceDiff } from "../model/evidence.js";
import { once } from "../model/once.js";
import { ATTRIBUTE, TOKEN } from "./c-text.js";

type Hunks = SourceDiff["files"][number]["hunks"];

/** A function's definition. Lines count from 1. */
export interface CFunction {
  /** For one that a macro heads, such as `SYSCALL_DEFINE1(close, ...)`, the macro's first argument. */
  name: string;
  byMacro: boolean;
  /** Its first line, the one with its opening brace, and its last. */
  from: number;
  opens: number;
  to: number;
}

const NO_STATEMENT =
  /^([{}); ]|else\b|do\b)*$|^#|^\w+:$|^(?!(return|goto|else)\b)\w+([ *]+\w+)+(, ?\**\w+)*(\[.*\])?;$/;

/** A C file's functions, as its text shows them in the kernel's style. */
export class CSource {
  /** Without comments, and with blanks made single. */
  readonly #lines: string[];
  readonly functions: CFunction[] = [];

  constructor(text: string) {
    const code = text.replace(TOKEN, (one) => (one.startsWith("/") ? one.replace(/[^\n]+/g, " ") : one));
    this.#lines = code.split("\n").map((line) => line.trim().replace(/\s+/g, " "));
    const bare = code
      .replace(TOKEN, '""')
      .replace(/^[ \t]*#(.*\\\r?\n)*.*/gm, (directive) => directive.replace(/[^\n]+/g, ""))
      .split("\n");
    let [depth, open]: [number, Omit<CFunction, "to"> | null] = [0, null];
    for (const [row, line] of bare.entries()) {
      for (const { 0: brace, index } of line.matchAll(/[{}]/g)) {
        if (brace === "{" && depth++ === 0) open = headingBefore(bare, row, index);
        // Each branch of an `#if` may open the same block.
        if (brace === "}") depth = index === 0 ? 0 : Math.max(0, depth - 1);
        if (depth > 0 || !open) continue;
        this.functions.push({ ...open, to: row + 1 });
        open = null;
      }
    }
  }

  functionAt(line: number): CFunction | undefined {
    return this.functions.find(({ from, to }) => line >= from && line <= to);
  }

  codeAt(line: number): string {
    return this.#lines[line - 1] ?? "";
  }

  /** The lines of a function that hold code. */
  codeOf({ from, to }: CFunction): string[] {
    return this.#lines.slice(from - 1, to).filter(Boolean);
  }

  /** All code that is in no function, and the directives that are in one, since they outlast it. */
  get outside(): string[] {
    const inside = new Set(this.functions.flatMap(({ from, to }) => between(from - 1, to)));
    return this.#lines.filter((line, index) => line && (line.startsWith("#") || !inside.has(index + 1)));
  }

  looksExecutable(line: number): boolean {
    const within = this.functionAt(line);
    return within !== undefined && line >= within.opens && !NO_STATEMENT.test(this.codeAt(line));
  }
}

function headingBefore(lines: string[], row: number, column: number): Omit<CFunction, "to"> | null {
  const first = Math.max(0, row - 40);
  const above = [...lines.slice(first, row), lines[row]?.slice(0, column) ?? ""];
  const start = above.findLastIndex(
    (line) => /^\w/.test(line) && /\w\s*\(/.test(line.replace(ATTRIBUTE, "")),
  );
  const heading = above.slice(start).join(" ").replace(ATTRIBUTE, "").trim();
  if (start < 0 || /[;={}]/.test(heading) || !heading.endsWith(")")) return null;
  const [, name = "", argument = ""] = /(\w+)\s*\(\s*(\w*)/.exec(heading) ?? [];
  const byMacro = /^[A-Z_][A-Z_\d]+\s*\(/.test(heading);
  const hasTypeAbove = /^\w[\w\s*]*$/.test(above[start - 1]?.replace(ATTRIBUTE, "") ?? "");
  return {
    name: byMacro ? argument || name : name,
    byMacro,
    from: first + start + (hasTypeAbove ? 0 : 1),
    opens: row + 1,
  };
}

/** What a series does to one C file. */
export class CChange {
  readonly before: CSource;
  readonly after: CSource;
  /** The tip's lines that it wrote. */
  readonly added: number[];

  constructor(
    [before, after]: [string, string],
    private readonly hunks: Hunks,
  ) {
    [this.before, this.after] = [new CSource(before), new CSource(after)];
    this.added = hunks.flatMap(({ to, added }) => between(to - 1, to + added - 1));
  }

  /** The functions of one side that the other lacks, or has with other code. */
  readonly changedFunctions = once((side: "before" | "after"): CFunction[] => {
    const other = side === "before" ? this.after : this.before;
    const texts = new Set(other.functions.map((one) => other.codeOf(one).join("\n")));
    return this[side].functions.filter((one) => !texts.has(this[side].codeOf(one).join("\n")));
  });

  /** The changed lines that are executable by the look of their text. */
  get statements(): ChangedCode["statements"] {
    return this.places((line) => this.after.looksExecutable(line));
  }

  /** Whether only running a changed function can tell the two sides apart. A macro may also register its function. */
  get isOnlyInFunctions(): boolean {
    const rest = ({ outside, functions }: CSource): string =>
      JSON.stringify([outside, functions.flatMap(({ name, byMacro }) => (byMacro ? name : []))]);
    return rest(this.before) === rest(this.after);
  }

  /**
   * The changed lines that are executable. In a function that has none, each removal of statements counts as the
   * line beside it.
   */
  places(isExecutable: (line: number) => boolean): ChangedCode["statements"] {
    const { after } = this;
    const written = this.added.filter(isExecutable);
    const hasStatement = (side: CSource, first: number, count: number): boolean =>
      between(first - 1, first + count - 1).some((line) => side.looksExecutable(line));
    const beside = this.hunks
      .filter(
        ({ from, removed, to, added }) =>
          hasStatement(this.before, from, removed) && !hasStatement(after, to, added),
      )
      .flatMap(({ to }) => this.#besideRemoval(to) ?? [])
      .filter(
        (line) =>
          isExecutable(line) && !written.some((one) => after.functionAt(one) === after.functionAt(line)),
      );
    const place = (line: number): ChangedCode["statements"][number] => ({
      line,
      function: after.functionAt(line)?.name ?? "",
    });
    return [
      ...written.map(place),
      ...[...new Set(beside)].map((line) => ({ ...place(line), removal: true })),
    ].sort((a, b) => a.line - b.line);
  }

  /** The next statement of the same block, or else the last. No other line need run when the removed ones did. */
  #besideRemoval(next: number): number | undefined {
    const { after } = this;
    const within = after.functionAt(next);
    if (!within || next <= within.opens) return undefined;
    const isEnd = (line: number): boolean => /^(\}|else\b|case\b|\w+:|#)/.test(after.codeAt(line));
    const following = between(next - 1, within.to).find((line) => isEnd(line) || after.looksExecutable(line));
    if (following !== undefined && !isEnd(following)) return following;
    const [last = 0, before = 0] = between(within.from - 1, next - 1)
      .filter((line) => after.codeAt(line))
      .reverse();
    const isOfBlock = after.codeAt(last).endsWith(";") && /[;{}:]$/.test(after.codeAt(before));
    return isOfBlock && after.looksExecutable(last) ? last : undefined;
  }
}
