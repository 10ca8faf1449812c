import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";

const MAX_BYTES = 1024 ** 2;

export function readYamlText(path: string): string {
  if (statSync(path).size > MAX_BYTES) throw new Error("it is larger than 1 MB");
  const bytes = readFileSync(path);
  if (bytes.includes(0)) throw new Error("it is UTF-16, or has NUL bytes: save it as UTF-8");
  if (!isUtf8(bytes)) throw new Error("it is not UTF-8: save it as UTF-8");
  // YAML counts a lone CR as a line break, and the parser does not. A web page may indent with no-break spaces.
  return new TextDecoder().decode(bytes).replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ");
}
