import { mkdirSync } from "node:fs";
import { join } from "node:path";
import Libsql from "libsql";
import { hasCode, messageOf, UsageError } from "../model/errors.js";

/**
 * Takes a folder for this process alone, and returns the function that lets go; null if another has it.
 * SQLite's file lock ends with its process, so a crash leaves nothing to clear.
 */
export function lockFolder(folder: string): (() => void) | null {
  let connection: Libsql.Database | undefined;
  try {
    mkdirSync(folder, { recursive: true });
    connection = new Libsql(join(folder, "lock"));
    connection.exec("PRAGMA busy_timeout = 200; BEGIN EXCLUSIVE");
  } catch (error) {
    connection?.close();
    if (hasCode(error, "SQLITE_BUSY")) return null;
    throw new UsageError(`cannot use the folder ${folder}: ${messageOf(error)}`);
  }
  return () => {
    connection.exec("COMMIT");
    connection.close();
  };
}
