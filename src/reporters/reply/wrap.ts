import { printable } from "../../model/text.js";

const WIDTH = 72;
const MAX_VERBATIM_WIDTH = 200;

/** Prose folded at 72 columns. The first line starts with `prefix`, and the others line up under its text. */
export function wrap(text: string, prefix = "", indent = " ".repeat(prefix.length)): string[] {
  const lines: string[] = [];
  let line = prefix;
  let empty = true;
  for (const word of printable(text.replace(/\s+/g, " ")).split(" ").filter(Boolean)) {
    if (!empty && line.length + 1 + word.length > WIDTH) {
      lines.push(line);
      [line, empty] = [indent, true];
    }
    line += empty ? word : ` ${word}`;
    empty = false;
  }
  return [...lines, line];
}

/** Log lines, unfolded and always indented, so that none can pass for a trailer, a diff or a command to the bot. */
export function verbatim(lines: string[], max: number): string[] {
  const shown = lines.slice(0, max).map((line) => printable(line).trimEnd());
  const margin = Math.min(...shown.filter(Boolean).map((line) => line.length - line.trimStart().length));
  const cut = (line: string): string =>
    line.length > MAX_VERBATIM_WIDTH ? `${line.slice(0, MAX_VERBATIM_WIDTH)}...` : line;
  return [
    ...shown.map((line) => `    ${cut(line.slice(margin))}`.trimEnd()),
    ...(lines.length > max ? ["    [...]"] : []),
  ];
}

/** With an empty line between those that have any lines. */
export function paragraphsToText(paragraphs: string[][]): string {
  const kept = paragraphs.filter((lines) => lines.length > 0);
  return `${kept.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}
