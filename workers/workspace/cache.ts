import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { SnapshotStore } from "./snapshot-store.js";

export function defaultCacheFolder(): string {
  const home = process.env.XDG_CACHE_HOME;
  return join(home && isAbsolute(home) ? home : join(homedir(), ".cache"), "testedby");
}

/** The commits that have a snapshot, the most recently used first. */
export async function warmCommits(cache: string): Promise<string[]> {
  const records = await new SnapshotStore(join(cache, "snapshots")).list();
  return [...new Set(records.map(({ commit }) => commit))];
}
