import { createHash } from "node:crypto";

/** A short stable id for JSON values, safe in a file name, a ref, a URL and a queue's job id. */
export function digest(...parts: unknown[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 20);
}
