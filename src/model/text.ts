import { stripVTControlCharacters } from "node:util";

/** Drops what could steer a terminal or reorder text: escapes, controls other than tab, bidi overrides. */
export function printable(line: string): string {
  return stripVTControlCharacters(line).replace(/(?!\t)[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, "");
}

/** One word of a POSIX shell command, whatever it holds. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function plural(count: number, noun: string, many = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : many}`;
}

/** "a, b, c and 4 more". */
export function listSome(items: readonly string[], most: number): string {
  const rest = items.length - most;
  return rest > 0 ? `${items.slice(0, most).join(", ")} and ${rest} more` : items.join(", ");
}

/** Ascending line numbers as "3-5" and "9". */
export function ranges(lines: number[]): string[] {
  const starts = lines.filter((line, index) => lines[index - 1] !== line - 1);
  const ends = lines.filter((line, index) => lines[index + 1] !== line + 1);
  return starts.map((start, index) => (start === ends[index] ? `${start}` : `${start}-${ends[index]}`));
}

/** A glob on a test's name or a splat's title, with `*`, `?` and `[...]`. */
export function matchesGlob(glob: string, text: string): boolean {
  const source = glob.replace(/\[!?[^\]]+\]|\W/g, (token) => {
    if (token.length > 1) return token.replace("[!", "[^");
    return token === "*" ? ".*" : token === "?" ? "." : `\\${token}`;
  });
  return new RegExp(`^${source}$`, "s").test(text);
}

/** A glob that starts with `!` takes names out again. */
export function isNamedBy(globs: string[], name: string): boolean {
  const last = globs.findLast((glob) => matchesGlob(glob.replace(/^!/, ""), name));
  return last !== undefined && !last.startsWith("!");
}

/** A file's name up to its first dot. */
export function stemOf(path: string): string {
  return path.replace(/.*\//, "").replace(/\..*/, "");
}

/** A clause with a capital and a full stop. */
export function sentence(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${/[.?]$/.test(text) ? "" : "."}`;
}
