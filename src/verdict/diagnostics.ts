import type { Diagnostic } from "../model/diagnostic.js";
import type { SourceChanges } from "./source-changes.js";

/** A place in a message, a note or a chain of inlined calls. */
const PLACE = /^(?:\s+inlined from \S+ at )?([^\s:]+):(\d+)[:,]/;
/** These come of what the includer has not declared, though they are printed for the header. */
const LACKS_DECLARATION = /declared inside parameter list|will not be visible outside|implicit declaration/;

type Comparable = Pick<Diagnostic, "file" | "line" | "function" | "text">;

/**
 * Those of `after` that `before` does not have. Lines are never compared, and a message that left one file or
 * function and turned up in another has only moved.
 */
export function newDiagnostics<T extends Comparable>(before: readonly T[], after: readonly T[]): T[] {
  let unmatched = distinct(before);
  let fresh = distinct(after);
  const keys = [
    (one: T): string => `${one.file}\0${one.function}\0${one.text}\0${one.line}`,
    (one: T): string => `${one.file}\0${one.function}\0${one.text}`,
    (one: T): string => one.text,
  ];
  for (const key of keys)
    [unmatched, fresh] = [without(unmatched, fresh, key), without(fresh, unmatched, key)];
  return fresh;
}

/**
 * What a clean build would print, given an earlier build's messages and a warm build's. Errors always come
 * again; a warning comes again only if its file is compiled again.
 */
export function carryDiagnostics(
  earlier: readonly Diagnostic[],
  changedFiles: readonly string[],
  printed: readonly Diagnostic[],
): Diagnostic[] {
  const compiledAgain = new Set([...changedFiles, ...printed.map(({ file }) => file)]);
  const kept = earlier.filter(
    ({ severity, file }) => severity === "warning" && !(file && compiledAgain.has(file)),
  );
  return distinct([...kept, ...printed]);
}

/** Whether a message points at no line of the series' own, other than an `#include` that leads to it. */
export function isAboutOldCode({ file, line, text, lines }: Diagnostic, source: SourceChanges): boolean {
  if (file === null || line === null || LACKS_DECLARATION.test(text) || source.adds({ file, line }))
    return false;
  if (source.touches(file) && !file.endsWith(".h")) return false;
  return !lines.some((one) => {
    const [, printed, number] = PLACE.exec(one) ?? [];
    return printed && !one.includes("in included file") && source.addsTo(printed, Number(number));
  });
}

/** The header or library that an error shows to be missing from the host, and not from the series. */
export function hostLacks({ text, lines }: Diagnostic): string | null {
  const library = /(?:cannot find|unable to find library) -l([\w+-]+)/.exec(text)?.[1];
  if (library) return `lib${library}`;
  const header = /^'?([\w./+-]+)(?:: No such file or directory|' file not found)/.exec(text)?.[1];
  const fromSystem = lines.some((line) => line.includes(`<${header}>`));
  const fromKernel = /^(linux|asm|asm-generic|uapi)\//.test(header ?? "");
  return header && fromSystem && !fromKernel ? header : null;
}

/** A header's warning is printed once for each of its users. */
function distinct<T extends Comparable>(all: readonly T[]): T[] {
  return [
    ...new Map(all.map((one) => [`${one.file}\0${one.line}\0${one.function}\0${one.text}`, one])).values(),
  ];
}

/** Takes one of `items` away for each of `others` with the same key. */
function without<T>(items: T[], others: T[], key: (item: T) => string): T[] {
  const counts = new Map<string, number>();
  for (const other of others) counts.set(key(other), (counts.get(key(other)) ?? 0) + 1);
  return items.filter((item) => {
    const left = counts.get(key(item)) ?? 0;
    counts.set(key(item), left - 1);
    return left <= 0;
  });
}
