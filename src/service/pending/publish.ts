import { type CombinedBranch, setCombinedBranches } from "../../git/repository/combined-branches.js";
import { digest } from "../../model/digest.js";
import type { Database } from "../../store/database.js";
import { combinedRuns, type PendingBranch, setPendingBranches } from "../../store/pending/combined-runs.js";
import { placementOf } from "../../store/views/queues.js";
import type { ServiceContext } from "../context.js";
import type { NamedBranch } from "./known-series.js";

/** Keeps the refs that can be fetched, and the dashboard's list of them, at the latest combined runs. */
export class Publisher {
  #published = "";

  constructor(private readonly context: ServiceContext) {}

  /** `branches` are those that have pending series. */
  async update(branches: NamedBranch[]): Promise<void> {
    const { config, database, git } = this.context;
    const [rows, refs] = [[] as PendingBranch[], [] as CombinedBranch[]];
    for (const branch of branches) {
      const [latest] = combinedRuns(database, branch.name);
      if (!latest) continue;
      const merged = latestRef(database, branch);
      // A store that was restored from a backup names commits that are gone.
      const ref = merged && (await git.resolve(merged.tip)) ? merged : null;
      const isServed = ref && (ref.access === "public" || config.commands.token);
      rows.push({
        name: branch.name,
        submissionId: latest.submissionId,
        access: isServed ? ref.access : null,
      });
      if (ref) refs.push(ref);
    }
    const state = digest(rows, refs);
    if (state === this.#published) return;
    await setCombinedBranches(git, refs);
    setPendingBranches(database, rows);
    this.#published = state;
  }
}

/** The last merge stays until the next is made, so that a fetch meanwhile does not fail. */
function latestRef(database: Database, { name, isPublic }: NamedBranch): CombinedBranch | null {
  for (const run of combinedRuns(database, name)) {
    const placement = placementOf(database, run.submissionId);
    if (!placement || placement.kind === "unplaced") continue;
    const tip = placement.kind === "applied" && placement.patches.at(-1)?.commit;
    return tip ? { name, tip, access: isPublic && run.isPublic ? "public" : "private" } : null;
  }
  return null;
}
