import { combinedBranches } from "../../config/sections/queue.js";
import type { ServiceContext } from "../context.js";
import { loop } from "../loop.js";
import type { Trees } from "../runs/trees.js";
import { MergeWatch } from "./close-merged.js";
import { combineIfDue, pendingOn } from "./combine.js";
import { SeriesCache } from "./known-series.js";
import { PatchworkWatch } from "./patchwork-states.js";
import { Publisher } from "./publish.js";

const POLL_SECONDS = 10;

/** Keeps track of which series still wait for a maintainer, and tests those together where the operator asks. */
export async function followPending(context: ServiceContext, trees: Pick<Trees, "branches">): Promise<void> {
  const { config, log, signal } = context;
  const everyMs = Math.min(POLL_SECONDS, config.pending.every, config.pending.askPatchworkEvery) * 1000;
  await loop("following the pending series", { everyMs, log, signal }, pendingRound(context, trees));
}

/** A round works from the store and the branches alone, so one that a kill cut short is simply made again. */
export function pendingRound(context: ServiceContext, trees: Pick<Trees, "branches">): () => Promise<void> {
  const cache = new SeriesCache(context);
  const [merges, patchwork] = [new MergeWatch(context), new PatchworkWatch(context)];
  const publisher = new Publisher(context);
  const combined = combinedBranches(context.config);
  return async () => {
    const branches = (await trees.branches()).map((one) => ({ ...one, name: `${one.tree}/${one.branch}` }));
    const all = await cache.all();
    await merges.update(all, branches);
    await patchwork.update(all);
    const busy = branches.filter(({ name }) => combined.includes(name) && pendingOn(name, all).length > 0);
    for (const branch of busy) combineIfDue(context, branch, pendingOn(branch.name, all));
    await publisher.update(busy);
  };
}
