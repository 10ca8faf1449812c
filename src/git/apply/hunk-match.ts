import type { Hunk } from "./diff.js";

interface Mismatch {
  /** In the file, from 1. */
  line: number;
  expected: string;
  /** Undefined past the end of the file. */
  found: string | undefined;
}

/** The first line that differs where the hunk fits the file best, or null if it fits somewhere. */
export function firstMismatch(hunk: Hunk, lines: string[]): Mismatch | null {
  const expected = expectedLines(hunk);
  if (asText(lines).includes(asText(expected))) return null;
  const start = bestStart(expected, lines, hunk.start - 1);
  const offset = expected.findIndex((line, index) => line !== lines[start + index]);
  const found = lines[start + offset];
  return { line: start + offset + 1, expected: expected[offset] ?? "", found };
}

export function matchesButForWhitespace(hunk: Hunk, lines: string[]): boolean {
  const squeeze = (text: string[]): string => asText(text.map((line) => line.replace(/\s/g, "")));
  return firstMismatch(hunk, lines) !== null && squeeze(lines).includes(squeeze(expectedLines(hunk)));
}

/** Whether the files have four in five of the distinctive lines that their hunks bring. Moved lines do not count. */
export function hasMostAdditions(files: { hunks: Hunk[]; lines: string[] }[]): boolean {
  const found = files.flatMap(({ hunks, lines }) => {
    const old = new Set(hunks.flatMap(expectedLines).map((line) => line.trim()));
    const added = hunks.flatMap((hunk) => hunk.lines.filter((line) => line.startsWith("+")));
    const present = new Set(lines.map((line) => line.trim()));
    return [...new Set(added.map((line) => line.slice(1).trim()))]
      .filter((line) => line.length > 15 && !old.has(line))
      .map((line) => present.has(line));
  });
  return found.length >= 3 && found.filter(Boolean).length >= 0.8 * found.length;
}

/** Whether the file differs from the hunk just where the hunk would change it, and has all that the hunk adds. */
export function hasOwnChange(hunk: Hunk, lines: string[]): boolean {
  const added = hunk.lines.filter((line) => line.startsWith("+")).map((line) => line.slice(1));
  const found = firstMismatch(hunk, lines)?.found ?? "";
  const present = new Set(lines);
  const isDistinctive = found.trim().length > 8 && !expectedLines(hunk).includes(found);
  return isDistinctive && added.includes(found) && added.every((line) => present.has(line));
}

function asText(lines: string[]): string {
  return `\n${lines.map((line) => `${line}\n`).join("")}`;
}

function expectedLines(hunk: Hunk): string[] {
  return hunk.lines.filter((line) => !/^[+\\]/.test(line)).map((line) => line.slice(1));
}

/** Each line of the hunk's head votes for the places at which it would match; a long line weighs more. */
function bestStart(expected: string[], lines: string[], stated: number): number {
  const votes = new Map([[Math.max(stated, 0), 0]]);
  for (const [offset, wanted] of expected.slice(0, 50).entries()) {
    for (let at = lines.indexOf(wanted, offset); at >= 0; at = lines.indexOf(wanted, at + 1)) {
      votes.set(at - offset, (votes.get(at - offset) ?? 0) + 1 + wanted.trim().length);
    }
  }
  const distance = (start: number): number => Math.abs(start - stated);
  const [best] = [...votes].sort(([a, forA], [b, forB]) => forB - forA || distance(a) - distance(b));
  return best?.[0] ?? 0;
}
