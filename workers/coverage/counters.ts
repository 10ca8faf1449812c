import { posix } from "node:path";
import { gunzipSync } from "node:zlib";

const LINE = /^testedby-gcov (object|words|gzip|boot|passed|failed) ?(.*)$/;
const MAGIC = 0x67636461;
const TAG = { function: 0x01000000, arcs: 0x01a10000 };
const HEADER_BYTES = 16;
const MAX_BYTES = 256 * 1024 ** 2;

/** The counters of one stretch of a boot. */
export interface Counters {
  /** The suite or program, or null for the boot before the first. */
  group: string | null;
  /** True for the cases of a KUnit suite that did not pass. */
  failed: boolean;
  /** Each object in which anything ran, with its `.gcda` file. */
  objects: Map<string, Buffer>;
}

/**
 * Reads the counters that a guest prints. `object` names a `.gcda` file. Their content follows in the same order, as
 * hexadecimal `words` or as base64 of `gzip`. The last line says whose counters they were.
 */
export class CounterReader {
  #names: string[] = [];
  #parts: Record<"words" | "gzip", string[]> = { words: [], gzip: [] };

  constructor(private readonly onCounters: (counters: Counters) => void) {}

  /** False for a line that is about something else. */
  line(text: string): boolean {
    const [, kind, rest = ""] = LINE.exec(text) ?? [];
    if (kind === "object") this.#names.push(rest);
    else if (kind === "words" || kind === "gzip") this.#parts[kind].push(rest);
    else if (kind) {
      const objects = this.#take();
      if (objects)
        this.onCounters({ group: kind === "boot" ? null : rest, failed: kind === "failed", objects });
    }
    return kind !== undefined;
  }

  /** Null when a line was lost or damaged. */
  #take(): Map<string, Buffer> | null {
    const [names, { words, gzip }] = [this.#names, this.#parts];
    [this.#names, this.#parts] = [[], { words: [], gzip: [] }];
    try {
      const bytes =
        gzip.length > 0
          ? gunzipSync(Buffer.from(gzip.join(""), "base64"), { maxOutputLength: MAX_BYTES })
          : fromWords(words.flatMap((line) => line.split(" ")));
      const files = split(bytes);
      if (files.length !== names.length) return null;
      const named = files.map((file, index) => [objectOf(names[index] ?? ""), file] as const);
      return new Map(named.filter(([, file]) => functionsRun(file).length > 0));
    } catch {
      return null;
    }
  }
}

/** gcc names the file by its whole path, and debugfs repeats that. */
function objectOf(name: string): string {
  return posix
    .normalize(name)
    .replace(/^.*?\/\.build\//, "")
    .replace(/\.gcda$/, ".o");
}

function fromWords(words: string[]): Buffer {
  const bytes = Buffer.alloc(words.length * 4);
  for (const [index, word] of words.entries()) bytes.writeUInt32LE(Number(`0x${word}`), index * 4);
  return bytes;
}

/** Each file's header, and each record with its content. Throws where one is cut short. */
function* recordsIn(bytes: Buffer): Generator<{ tag: number; from: number; content: Buffer }> {
  for (let from = 0; from < bytes.length; ) {
    const tag = bytes.readUInt32LE(from);
    const to = from + (tag === MAGIC ? HEADER_BYTES : 8 + bytes.readUInt32LE(from + 4));
    if (to > bytes.length || (from === 0 && tag !== MAGIC)) throw new Error("this is no whole .gcda file");
    yield { tag, from, content: bytes.subarray(from + 8, to) };
    from = to;
  }
}

function split(bytes: Buffer): Buffer[] {
  const starts = [...recordsIn(bytes)].flatMap(({ tag, from }) => (tag === MAGIC ? from : []));
  return starts.map((start, index) => bytes.subarray(start, starts[index + 1]));
}

/** The numbers that gcc gave to the functions which have a count. */
export function functionsRun(file: Buffer): number[] {
  const run: number[] = [];
  let ident = 0;
  for (const { tag, content } of recordsIn(file)) {
    if (tag === TAG.function) ident = content.readUInt32LE(0);
    else if (tag === TAG.arcs && content.some(Boolean)) run.push(ident);
  }
  return run;
}
