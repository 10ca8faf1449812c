import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { z } from "zod";
import type { Database } from "../database.js";

// A file beside the store repeats each stop and start, since a restore is for when the store is damaged or gone.

const OptOutChange = z.object({
  action: z.enum(["stop", "start"]),
  target: z.string(),
  requestedBy: z.string(),
  at: z.int(),
  /** Of the mail that asked for it. */
  fingerprint: z.string().optional(),
});
export type OptOutChange = z.infer<typeof OptOutChange>;

/** Null for a store in memory. */
function logPath(database: Database): string | null {
  const file = database.get<{ file: string }>("PRAGMA database_list")?.file;
  return file ? join(dirname(file), "opt-outs.log") : null;
}

export function logChange(database: Database, entry: OptOutChange): void {
  const path = logPath(database);
  try {
    // The leading newline ends a line that a full disk cut short.
    if (path) appendFileSync(path, `\n${JSON.stringify(entry)}`, { mode: 0o600, flush: true });
  } catch {
    // The store has it, and a stop must not fail because its copy did.
  }
}

/** Oldest first. */
export function loggedChanges(database: Database): OptOutChange[] {
  const path = logPath(database);
  if (!path || !existsSync(path)) return [];
  return readFileSync(path, "utf8")
    .split("\n")
    .flatMap((line) => {
      try {
        return [OptOutChange.parse(JSON.parse(line))];
      } catch {
        return [];
      }
    });
}
