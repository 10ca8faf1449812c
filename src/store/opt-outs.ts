import type { Database } from "./database.js";

/** Who and what the bot keeps quiet about. A target is an address in lower case, or a series' lineage. */
export class OptOuts {
  constructor(private readonly database: Database) {}

  /** False when it was already there. */
  add(target: string, requestedBy: string): boolean {
    const sql = "INSERT OR IGNORE INTO opt_outs VALUES (?, ?, ?)";
    return this.database.run(sql, [target, requestedBy, Date.now()]) > 0;
  }

  /** False when it was not there. */
  remove(target: string): boolean {
    return this.database.run("DELETE FROM opt_outs WHERE target = ?", [target]) > 0;
  }

  has(target: string): boolean {
    return this.database.get("SELECT 1 FROM opt_outs WHERE target = ?", [target]) !== undefined;
  }
}
