import type { Database } from "../database.js";
import { logChange, type OptOutChange } from "./opt-out-log.js";

/** The people and series that get no mail. A target is an address in lower case, or a series' lineage. */
export class OptOuts {
  constructor(private readonly database: Database) {}

  /** False when it was already there. `fingerprint` is that of the mail that asked. */
  add(target: string, requestedBy: string, fingerprint?: string): boolean {
    return this.#apply({ action: "stop", target, requestedBy, at: Date.now(), fingerprint });
  }

  /** False when it was not there. */
  remove(target: string, requestedBy: string, fingerprint?: string): boolean {
    return this.#apply({ action: "start", target, requestedBy, at: Date.now(), fingerprint });
  }

  has(target: string): boolean {
    return this.database.has("SELECT 1 FROM opt_outs WHERE target = ?", [target]);
  }

  #apply(entry: OptOutChange): boolean {
    const { database } = this;
    // Mail is read again after a restore, and an old start must not undo a later stop.
    if (database.has("SELECT 1 FROM restored_commands WHERE fingerprint = ?", [entry.fingerprint ?? null]))
      return false;
    const { action, target, requestedBy, at } = entry;
    const changed =
      action === "stop"
        ? database.run("INSERT OR IGNORE INTO opt_outs VALUES (?, ?, ?)", [target, requestedBy, at])
        : database.run("DELETE FROM opt_outs WHERE target = ?", [target]);
    logChange(database, entry);
    return changed > 0;
  }
}
