/** Bytes of a line past this are dropped. */
export const MAX_LINE_BYTES = 16384;

const NEWLINE = 0x0a;
const RETURN = 0x0d;

/** Cuts a stream of UTF-8 into lines without their LF or CRLF. */
export class LineSplitter {
  private readonly held = Buffer.allocUnsafe(MAX_LINE_BYTES);
  private heldLength = 0;

  constructor(private readonly onLine: (line: string) => void) {}

  write(chunk: Buffer): void {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      if (this.heldLength === 0) this.emit(chunk, start, Math.min(end, start + MAX_LINE_BYTES));
      else {
        this.heldLength += chunk.copy(this.held, this.heldLength, start, end);
        this.end();
      }
      start = end + 1;
    }
    this.heldLength += chunk.copy(this.held, this.heldLength, start);
  }

  /** Hands over a last line that has no newline. */
  end(): void {
    const length = this.heldLength;
    this.heldLength = 0;
    if (length > 0) this.emit(this.held, 0, length);
  }

  // Decoded one at a time: a slice of a decoded chunk would keep the whole chunk in memory.
  private emit(bytes: Buffer, start: number, end: number): void {
    let last = end;
    while (last > start && bytes[last - 1] === RETURN) last--;
    this.onLine(bytes.toString("utf8", start, last));
  }
}
