import { setUpTime } from "../../config/starter.js";
import { unpublishedUnder } from "../../git/repository/unpublished.js";
import { basesOnTree, holdRuns, withdrawRuns } from "../../store/runs/withdrawal.js";
import type { ServiceContext } from "../context.js";

const DONE = "testedby.basesArePublished";

/** Once for a state folder, before anything is served or sent: older runs may be based on unpublished commits. */
export async function withdrawUnpublished({ config, database, git, log }: ServiceContext): Promise<void> {
  if (await git.attempt(["config", DONE])) return;
  for (const tree of config.trees) {
    const { commits, isGuess } = await unpublishedUnder(
      tree,
      basesOnTree(database, tree.name),
      setUpTime(config.stateDirectory),
    );
    const runs = (isGuess ? holdRuns : withdrawRuns)(database, commits);
    if (runs > 0) log.warn({ tree: tree.name, runs }, "withdrew the runs on unpublished commits");
  }
  await git.bytes(["config", DONE, "true"]);
}
