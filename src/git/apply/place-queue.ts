import type { Placement } from "../../model/placement.js";
import type { QueueContent } from "../../model/queue.js";
import type { BaseSources } from "../base/sources.js";
import type { Git } from "../git.js";

export async function placeQueue(_git: Git, _queue: QueueContent, _sources: BaseSources): Promise<Placement> {
  return { kind: "unplaced", reason: "series are not tested together" };
}
