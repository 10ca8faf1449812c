import { isUtf8 } from "node:buffer";

/** Text in the declared character set. Where that is absent, unknown or untrue: UTF-8 if valid, else Latin-1. */
export function decodeText(bytes: Buffer, charset: string | null): string {
  if (charset !== null && !/^(?:utf-?8|(?:us-)?ascii)$/i.test(charset)) {
    try {
      return new TextDecoder(charset, { fatal: true }).decode(bytes);
    } catch {
      return decodeText(bytes, null);
    }
  }
  return bytes.toString(isUtf8(bytes) ? "utf8" : "latin1");
}
