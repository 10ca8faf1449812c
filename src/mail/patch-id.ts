import { createHash } from "node:crypto";
import { hunkCounts } from "./diff.js";

/**
 * The id that `git patch-id --stable` (2.39 and later) prints for these lines, or null where it prints none:
 * the sum of one hash for each file, taken without white space or line numbers. It stops where git stops
 * on a damaged diff, so that the two always agree.
 */
export function patchIdOf(lines: string[]): string | null {
  const start = lines.findIndex((line) => line.startsWith("diff "));
  if (start < 0) return null;
  const files: string[][] = [];
  let file: string[] = [];
  let blobs = "";
  let binary = false;
  // A negative count of old lines means that a file's header is being read.
  let left = { old: -1, new: -1 };
  const nextFile = (): void => {
    files.push(file);
    file = [];
  };

  for (const line of lines.slice(start)) {
    if (line.startsWith("\\ ") && line.length >= 12) continue;
    if (/^(?:commit |From )?[0-9a-fA-F]{40}/.test(line)) break;
    if (left.old < 0) {
      if (/^(?:GIT binary patch|Binary files)/.test(line)) {
        file.push(blobs);
        nextFile();
        binary = true;
        left = { old: 0, new: 0 };
        continue;
      }
      if (line.startsWith("index ")) {
        blobs = /^index (\w*)\.\.(\w*)/.exec(line)?.slice(1).join("") ?? blobs;
        continue;
      }
      if (line.startsWith("--- ")) left = { old: 1, new: 1 };
      else if (!/^[A-Za-z]/.test(line)) break;
    }
    if (binary) {
      binary = !line.startsWith("diff ");
      if (!binary) left.old = -1;
      continue;
    }
    if (left.old === 0 && left.new === 0) {
      if (line.startsWith("@@ -")) {
        left = hunkCounts(line) ?? left;
        continue;
      }
      if (!line.startsWith("diff ")) break;
      nextFile();
      left = { old: -1, new: -1 };
    }
    if (line[0] === "-" || line[0] === " ") left.old--;
    if (line[0] === "+" || line[0] === " ") left.new--;
    file.push(line);
  }
  nextFile();
  return sumOfHashes(files);
}

/** Git adds the hashes as little-endian numbers. */
function sumOfHashes(files: string[][]): string {
  let sum = 0n;
  for (const lines of files) {
    const hash = createHash("sha1").update(lines.join("").replace(/[ \t\r]+/g, ""), "latin1");
    sum += BigInt(`0x${hash.digest().reverse().toString("hex")}`);
  }
  return Buffer.from(BigInt.asUintN(160, sum).toString(16).padStart(40, "0"), "hex")
    .reverse()
    .toString("hex");
}
