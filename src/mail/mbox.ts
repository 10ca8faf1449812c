import { LIMITS } from "./limits.js";

export interface RawMessage {
  /** Cut short just past the size limit. */
  bytes: Buffer;
  /** The mbox `From ` line before it, if any. */
  separator: string | null;
}

const MAX_SEPARATOR = 300;
/** Enough to see a separator and the start of the header after it. */
const LOOKAHEAD = 2 * MAX_SEPARATOR;
const SEPARATOR = /^(From [^\n]{0,300}?)\r?\n>?([!-9;-~]{1,80})[ \t]?:/;
const FIRST_HEADER = /^(?:from|return-path|received|delivered-to|message-id|date|subject|x-.*)$/i;

/** Splits an mbox while holding one message at a time. Input with no `From ` line is a single message. */
export async function* splitMbox(chunks: AsyncIterable<Buffer>): AsyncGenerator<RawMessage> {
  let held: Buffer[] = [];
  let size = 0;
  let separator: string | null = null;
  // The newline in front lets the first line be found like any other.
  let pending = Buffer.from("\n");

  const hold = (bytes: Buffer): void => {
    if (size <= LIMITS.messageBytes + LOOKAHEAD) held.push(bytes);
    size += bytes.length;
  };
  function* release(): Generator<RawMessage> {
    const bytes = Buffer.concat(held);
    const start = bytes.findIndex((byte) => byte > 0x20);
    if (start >= 0) yield { bytes: unquote(bytes.subarray(start), separator), separator };
    held = [];
    size = 0;
  }
  function* scan(end: number): Generator<RawMessage> {
    let from = 0;
    for (let at = pending.indexOf("\nFrom "); at >= 0 && at < end; at = pending.indexOf("\nFrom ", at + 1)) {
      const line = separatorAt(pending, at + 1);
      if (line === null) continue;
      hold(pending.subarray(from, at + 1));
      yield* release();
      separator = line;
      from = pending.indexOf("\n", at + 1);
    }
    hold(pending.subarray(from, Math.max(from, end)));
    pending = pending.subarray(Math.max(from, end));
  }

  for await (const chunk of chunks) {
    pending = Buffer.concat([pending, chunk]);
    if (pending.length > LOOKAHEAD) yield* scan(pending.length - LOOKAHEAD);
  }
  yield* scan(pending.length);
  yield* release();
}

/** `git format-patch` does not quote a sentence that starts with "From", so a separator has to look the part. */
function separatorAt(bytes: Buffer, start: number): string | null {
  const [, line, header = ""] = SEPARATOR.exec(bytes.toString("latin1", start, start + LOOKAHEAD)) ?? [];
  if (line === undefined) return null;
  const dated = /^From \S* .*\d:\d\d.* \d{4}\b/.test(line);
  return dated || (/^From \S*\s*$|@/.test(line) && FIRST_HEADER.test(header)) ? line : null;
}

export function isFormatPatch(separator: string | null): boolean {
  return /^From [0-9a-f]{40,64} Mon Sep 17 00:00:00 2001/.test(separator ?? "");
}

/** mboxrd adds one `>` to each line that looks like a separator. */
function unquote(bytes: Buffer, separator: string | null): Buffer {
  if (separator === null || isFormatPatch(separator) || !bytes.includes(">From ")) return bytes;
  return Buffer.from(bytes.toString("latin1").replace(/\n>(>*From )/g, "\n$1"), "latin1");
}
