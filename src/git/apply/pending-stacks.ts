import type { Patch, Prerequisite } from "../../model/patch.js";
import type { PendingSeries } from "../../model/queue.js";
import type { PatchContent, Submission } from "../../model/submission.js";
import { gatherPrerequisites } from "../base/prerequisites.js";
import type { PrerequisiteLookup } from "../base/sources.js";

/** A series with what has to go beneath it. */
export interface PendingStack extends PendingSeries {
  prerequisites: Patch[];
  unknown: Prerequisite[];
}

export function asPending(
  { id, title, origin }: Submission,
  { patches, hints }: Pick<PatchContent, "patches" | "hints">,
): PendingSeries {
  const coverId = origin.kind === "mail" ? (origin.cover?.messageId ?? null) : null;
  return { id, title, coverId, patches, hints };
}

export function contentOf({ patches, hints }: PendingSeries): PatchContent {
  return { kind: "patches", patches, hints };
}

export function isAmong(patches: Patch[], { patchId, diffBase64 }: Patch): boolean {
  return patches.some((other) => (patchId ? other.patchId === patchId : other.diffBase64 === diffBase64));
}

/** In the given order, except that a series goes after those that it names as prerequisites. */
export async function stacksOf(all: PendingSeries[], find?: PrerequisiteLookup): Promise<PendingStack[]> {
  const lookUp: PrerequisiteLookup = (wanted) => findAmong(all, wanted) ?? find?.(wanted) ?? null;
  const stacks: PendingStack[] = [];
  for (const series of all) {
    const { patches, unknown } = await gatherPrerequisites(contentOf(series), lookUp);
    stacks.push({ ...series, prerequisites: patches, unknown });
  }
  const seen = new Set<PendingStack>();
  const afterItsNeeds = (stack: PendingStack): PendingStack[] => {
    if (seen.has(stack)) return [];
    seen.add(stack);
    const needs = stacks.filter(({ patches }) =>
      patches.some((patch) => isAmong(stack.prerequisites, patch)),
    );
    return [...needs.flatMap(afterItsNeeds), stack];
  };
  return stacks.flatMap(afterItsNeeds);
}

function findAmong(all: PendingSeries[], { kind, id }: Prerequisite): PatchContent | null {
  for (const series of all) {
    const patch = series.patches.find(({ patchId, messageId }) => id === patchId || id === messageId);
    if (patch && kind === "patch-id") return { ...contentOf(series), patches: [patch] };
    if (patch || series.coverId === id) return contentOf(series);
  }
  return null;
}
