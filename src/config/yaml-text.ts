import { readFileSync, statSync } from "node:fs";

const MOST_BYTES = 1024 ** 2;

/** A YAML file's text, however it was saved. */
export function readYamlText(path: string): string {
  if (statSync(path).size > MOST_BYTES) throw new Error("it is larger than 1 MB");
  // An example that was copied from a web page may be indented with no-break spaces.
  return decode(readFileSync(path)).replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ");
}

/** YAML starts with a byte-order mark or an ASCII character, so two bytes tell UTF-16. */
function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  if (first === 0xff || second === 0) return new TextDecoder("utf-16le").decode(bytes);
  if (first === 0xfe || first === 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
