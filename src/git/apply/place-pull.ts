import type { Placement } from "../../model/placement.js";
import type { PullContent } from "../../model/pull.js";
import type { BaseSources } from "../base/sources.js";
import type { Git } from "../git.js";

export async function placePull(_git: Git, _pull: PullContent, _sources: BaseSources): Promise<Placement> {
  return { kind: "unplaced", reason: "pull requests are not tested" };
}
