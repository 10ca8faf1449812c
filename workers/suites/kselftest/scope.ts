/** A program in a scope. With `cases` it runs only those. */
export interface Entry {
  program: string;
  cases: string[];
}

/** Programs with blanks between, and a program's cases behind `=`. */
export function formatScope(entries: Entry[]): string {
  return entries.map(({ program, cases }) => [program, ...cases.map(encodeURIComponent)].join("=")).join(" ");
}

export function parseScope(scope: string): Entry[] {
  return scope
    .split(" ")
    .filter(Boolean)
    .map((word) => {
      const [program = "", ...cases] = word.split("=");
      return { program, cases: cases.map(decodeURIComponent) };
    });
}
