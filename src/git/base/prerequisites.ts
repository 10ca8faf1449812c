import type { Patch, Prerequisite } from "../../model/patch.js";
import type { PatchContent } from "../../model/submission.js";
import type { PrerequisiteLookup } from "./sources.js";

/** Past this many, further prerequisites count as missing. */
const MAX_PATCHES = 500;

interface Prerequisites {
  /** Oldest first, each once. */
  patches: Patch[];
  unknown: Prerequisite[];
}

/** Looks up what a series depends on, and what that depends on in turn. */
export async function gatherPrerequisites(
  series: PatchContent,
  find?: PrerequisiteLookup,
): Promise<Prerequisites> {
  const gathered: Prerequisites = { patches: [], unknown: [] };
  const asked = new Set<string>();
  const taken = new Set(series.patches.flatMap(namesOf));

  async function follow({ hints }: PatchContent): Promise<void> {
    for (const prerequisite of hints.prerequisites) {
      if (asked.has(prerequisite.id) || taken.has(prerequisite.id)) continue;
      asked.add(prerequisite.id);
      const found =
        Math.max(asked.size, gathered.patches.length) <= MAX_PATCHES && (await find?.(prerequisite));
      if (!found) {
        gathered.unknown.push(prerequisite);
        continue;
      }
      // A list of patch-ids is already the whole way from the base to the series.
      if (prerequisite.kind !== "patch-id") await follow(found);
      for (const patch of found.patches) {
        if (!namesOf(patch).some((name) => taken.has(name))) gathered.patches.push(patch);
        for (const name of namesOf(patch)) taken.add(name);
      }
    }
  }

  await follow(series);
  return { ...gathered, unknown: gathered.unknown.filter(({ id }) => !taken.has(id)) };
}

function namesOf(patch: Patch): string[] {
  return [patch.patchId ?? [], patch.messageId ?? []].flat();
}
