import { createHash } from "node:crypto";
import type { AppliedPatch } from "../../model/commit.js";
import type { Database } from "../../store/database.js";
import { type KnownChange, knownChanges, saveChanges } from "../../store/intake/review.js";

type Matcher = (patch: Omit<KnownChange, "changeId">, known: KnownChange) => boolean;

/** Tried in order, so that a patch keeps its change when it is moved or reworded. */
const MATCHERS: Matcher[] = [
  (patch, known): boolean => patch.subject === known.subject,
  (patch, known): boolean => patch.paths.join("\n") === known.paths.join("\n"),
];

/** A Change-Id for each patch: the one that it had in earlier versions of the series, or a new one. */
export function assignChangeIds(database: Database, lineage: string, applied: AppliedPatch[]): string[] {
  const unclaimed = new Set(knownChanges(database, lineage));
  let issued = unclaimed.size;
  const patches = applied.map(({ subject, changes }) => ({
    changeId: "",
    subject,
    paths: changes.map(({ path }) => path).sort(),
  }));
  for (const matches of MATCHERS) {
    for (const patch of patches.filter(({ changeId }) => !changeId)) {
      const match = [...unclaimed].find((known) => matches(patch, known));
      if (match && unclaimed.delete(match)) patch.changeId = match.changeId;
    }
  }
  for (const patch of patches) {
    patch.changeId ||= `I${createHash("sha1").update(`${lineage} ${issued++}`).digest("hex")}`;
  }
  saveChanges(database, lineage, patches);
  return patches.map(({ changeId }) => changeId);
}
