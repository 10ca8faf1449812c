import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { UsageError } from "../model/errors.js";

type Chunks = AsyncIterable<Buffer>;

const HEAD_BYTES = 4096;
const UTF8_BOM = "\xef\xbb\xbf";
/** A byte-order mark, or a NUL in every other byte. A serial console's stray NULs are not so regular. */
const UTF16 = /^(?:\xff\xfe|\xfe\xff|\0?(?:[^\0]\0){4})/;

/** The bytes of a plain or gzipped file, or of standard input for `-`. Nothing is decoded, since a diff is bytes. */
export async function* openFile(path: string): Chunks {
  const source = path === "-" ? process.stdin : createReadStream(path);
  try {
    const { head, rest } = await splitHead(gunzipped(source));
    const start = head.toString("latin1");
    if (UTF16.test(start)) throw new UsageError(`${nameOf(path)} is UTF-16: save it as UTF-8`);
    if (start.includes("\r") && !start.includes("\n"))
      throw new UsageError(`${nameOf(path)} ends its lines in CR alone: save it with LF or CRLF`);
    yield head.subarray(start.startsWith(UTF8_BOM) ? UTF8_BOM.length : 0);
    yield* rest;
  } finally {
    source.destroy();
  }
}

export function nameOf(path: string): string {
  return path === "-" ? "standard input" : path;
}

/** As `zcat -f`: what is not gzip passes through. */
export async function* gunzipped(source: Chunks): Chunks {
  const { head, rest } = await splitHead(source);
  async function* whole(): Chunks {
    yield head;
    yield* rest;
  }
  // An error reaches the reader through the last stream.
  yield* head[0] === 0x1f && head[1] === 0x8b ? pipeline(whole(), createGunzip(), () => {}) : whole();
}

/** A pipe may deliver the first bytes a few at a time. */
async function splitHead(source: Chunks): Promise<{ head: Buffer; rest: Chunks }> {
  const iterator = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < HEAD_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  return { head, rest: { [Symbol.asyncIterator]: () => iterator } };
}
