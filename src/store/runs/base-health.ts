import type { Outcome } from "../../model/outcome.js";
import type { Base } from "../../model/placement.js";
import type { Database } from "../database.js";

/** Keeps what an outcome learnt of its base, unless prerequisites make that more than the upstream commit. */
export function noteBase(database: Database, base: Base, outcome: Outcome, now = Date.now()): void {
  const { baseCounts, inconclusive, changes } = outcome;
  const problem = inconclusive?.cause === "broken-base" ? inconclusive.reason : null;
  if (base.commit !== base.trusted || !(baseCounts || problem)) return;
  database.run("INSERT OR REPLACE INTO base_health VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", [
    base.trusted,
    outcome.profile,
    base.tree,
    base.subject,
    problem,
    baseCounts?.pass ?? null,
    baseCounts?.fail ?? null,
    baseCounts?.skip ?? null,
    JSON.stringify([...changes.alreadyFailing, ...changes.fixed]),
    now,
  ]);
}
