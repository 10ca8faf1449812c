import { execFileSync } from "node:child_process";
import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

const made: string[] = [];

// A sandbox leaves folders that their owner cannot enter.
afterAll(() => {
  if (made.length > 0) execFileSync("sh", ["-c", 'chmod -R u+rwX "$@"; rm -rf "$@"', "sh", ...made]);
});

/** A new folder, removed when the test file ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "testedby-test-"));
  made.push(folder);
  return folder;
}
