import type { Diagnostic } from "../model/diagnostic.js";

const MAX_EVIDENCE_LINES = 12;

const PLACE = /^(?:In file included from | +from )?(?:\.\.?\/)*([^\s:]+):(\d+)[:,]/;
const SOURCE_LINE = /^ *(\d*) [|+]/;
const MESSAGE = /: (?:fatal )?(?:error|warning): /;
const MACRO = /: note: (?:in expansion of|expanded from) macro/;

interface Place {
  file: string;
  line: number;
}

/** A message or one of its notes, and then the source that it quotes. */
type Note = [heading: string, ...quoted: string[]];

function notesIn(lines: string[]): Note[] {
  const notes: Note[] = [];
  for (const line of lines) {
    if (notes.length > 0 && SOURCE_LINE.test(line)) notes.at(-1)?.push(line);
    else notes.push([line]);
  }
  return notes;
}

function placeOf([heading]: Note): Place | null {
  const [, file, line] = PLACE.exec(heading) ?? [];
  return file ? { file, line: Number(line) } : null;
}

/** gcc puts a message inside the header whose macro was misused. The author needs the line that uses it. */
export function blamedPlace(diagnostic: Diagnostic, touched: string[]): Pick<Diagnostic, "file" | "line"> {
  if (touched.includes(diagnostic.file ?? "")) return diagnostic;
  const uses = notesIn(diagnostic.lines).flatMap((note) => (MACRO.test(note[0]) && placeOf(note)) || []);
  return uses.findLast(({ file }) => touched.includes(file)) ?? diagnostic;
}

/** The source that was being compiled, as far as the message tells. */
export function compiledSource({ file, lines }: Diagnostic): string | null {
  if (!file?.endsWith(".h")) return file;
  const places = notesIn(lines).flatMap((note) => placeOf(note) ?? []);
  return places.findLast((place) => place.file.endsWith(".c"))?.file ?? file;
}

/** Whether a message came through a macro that is defined or used at this place. */
export function expandsAt(lines: string[], { file, line }: Place): boolean {
  return notesIn(lines).some(
    (note) =>
      MACRO.test(note[0]) &&
      placeOf(note)?.file === file &&
      note.some((quoted) => Number(SOURCE_LINE.exec(quoted)?.[1]) === line),
  );
}

/** As much as a reply quotes. Of a long chain of macros, that is the message and the notes on touched files. */
export function evidenceOf({ lines }: Diagnostic, touched: string[]): string[] {
  const notes = notesIn(lines);
  const message = notes.find(([heading]) => MESSAGE.test(heading));
  if (!message || lines.length <= MAX_EVIDENCE_LINES) return lines.slice(-MAX_EVIDENCE_LINES);
  const at = notes.indexOf(message);
  const [before, after] = [notes.slice(0, at).reverse(), notes.slice(at + 1)];
  const isOwn = (note: Note): boolean => touched.includes(placeOf(note)?.file ?? "");
  const others = after.filter(([heading]) => !heading.includes(" macro "));
  const kept = [message];
  for (const note of new Set([...after.filter(isOwn), ...others, ...after.slice(-1), ...before])) {
    if ([...kept, note].flat().length <= MAX_EVIDENCE_LINES) kept.push(note);
  }
  return notes
    .filter((note) => kept.includes(note))
    .flat()
    .slice(0, MAX_EVIDENCE_LINES);
}
