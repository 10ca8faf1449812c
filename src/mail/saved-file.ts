import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";

type Chunks = AsyncIterable<Buffer>;

const HEAD_BYTES = 4096;

/** A file, or standard input for `-`, through `plainBytes`. */
export function openFile(path: string): Chunks {
  return plainBytes(path === "-" ? process.stdin : createReadStream(path));
}

/** Undoes gzip, UTF-16, a byte-order mark and line ends of CR alone, each known by the first bytes rather than by a name. */
export async function* plainBytes(source: AsyncIterable<Uint8Array>): Chunks {
  let { head, chunks } = await peek(source);
  // An error reaches the reader through the last stream.
  if (head[0] === 0x1f && head[1] === 0x8b)
    ({ head, chunks } = await peek(pipeline(chunks, createGunzip(), () => {})));
  const encoding = utf16Encoding(head);
  const decoder = encoding && new TextDecoder(encoding);
  const endsLinesInCr = head.includes("\r") && !head.includes("\n");
  let skip = head.toString("hex", 0, 3) === "efbbbf" ? 3 : 0;
  for await (const chunk of chunks) {
    const bytes = decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk.subarray(skip);
    yield endsLinesInCr ? Buffer.from(bytes.map((byte) => (byte === 0x0d ? 0x0a : byte))) : bytes;
    skip = 0;
  }
}

/** By a byte-order mark, or by the zeros in ASCII characters. A serial console's stray zeros are not so regular. */
function utf16Encoding(head: Buffer): string | null {
  const start = head.toString("hex", 0, 2);
  const zeros = [...head.subarray(0, 8)].map((byte) => Number(byte === 0)).join("");
  if (start === "fffe" || zeros === "01010101") return "utf-16le";
  return start === "feff" || zeros === "10101010" ? "utf-16be" : null;
}

/** A stream's first bytes, and the whole stream, whose first chunk they are. */
async function peek(source: AsyncIterable<Uint8Array>): Promise<{ head: Buffer; chunks: Chunks }> {
  const iterator = source[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < HEAD_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* chunks(): Chunks {
    try {
      yield head;
      for (let next = await iterator.next(); !next.done; next = await iterator.next()) {
        yield Buffer.from(next.value.buffer, next.value.byteOffset, next.value.length);
      }
    } finally {
      await iterator.return?.();
    }
  }
  return { head, chunks: chunks() };
}
