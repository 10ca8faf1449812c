import { printable } from "../../model/text.js";

const MAX_LINES = 12;
const MAX_WIDTH = 300;
const MAX_HEADING = 20_000;

/** A message's first line, and as much of it all as a reply can quote. */
export interface Paragraph {
  heading: string;
  lines: string[];
}

/** Splits a log into messages, each with the lines after it that `continues` matches. */
export function paragraphs(output: string, continues = /^\s+\S/): Paragraph[] {
  const found: Paragraph[] = [];
  for (const line of output.split("\n").map((raw) => printable(raw.slice(0, MAX_HEADING)).trimEnd())) {
    if (!continues.test(line)) found.push({ heading: line, lines: [] });
    const { lines = [] } = found.at(-1) ?? {};
    const half = MAX_WIDTH / 2;
    const shown = line.length > MAX_WIDTH ? `${line.slice(0, half)} ... ${line.slice(-half)}` : line;
    if (lines.length < MAX_LINES) lines.push(shown);
  }
  return found;
}
