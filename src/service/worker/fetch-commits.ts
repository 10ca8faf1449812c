import pLimit from "p-limit";
import { linesOf } from "../../git/objects.js";
import { ensureCommits } from "../../git/repository/ensure-commits.js";
import { openRepository } from "../../git/repository/repository.js";
import { clearStaleLocks, collectGarbage } from "../maintenance/repository.js";
import type { CommitSource } from "./builder.js";

/** No job runs for a day. */
const COLLECTION = { graceSeconds: 86_400, afterPacks: 100 };
const FETCH_BASE = ["fetch", "--quiet", "--no-tags", "--no-write-fetch-head"];

/** Commits from the coordinator's git route, kept in a repository that this process alone uses. */
export async function commitsFrom(url: string, token: () => string, folder: string): Promise<CommitSource> {
  const git = await openRepository(folder);
  const remote = `${url}/worker/git`;
  const oneAtATime = pLimit(1);

  return (trusted, above, signal): Promise<string> =>
    oneAtATime(async () => {
      const env = {
        GIT_CONFIG_COUNT: "1",
        GIT_CONFIG_KEY_0: "http.extraHeader",
        GIT_CONFIG_VALUE_0: `Authorization: Bearer ${token()}`,
        GIT_HTTP_LOW_SPEED_LIMIT: "1",
        GIT_HTTP_LOW_SPEED_TIME: "300",
      };
      clearStaleLocks(git);
      if (!(await git.resolve(trusted))) {
        // Few jobs look beneath their base, and a kernel's history is many times the size of one commit.
        await git.bytes(
          [...FETCH_BASE, "--depth=1", "--", remote, `+${trusted}:refs/bases/${trusted.slice(0, 2)}`],
          {
            env,
            signal,
          },
        );
      }
      await ensureCommits(git, remote, [trusted, ...above], env);
      // A side branch that starts beneath the base can be bisected only with the history that joins the two.
      const roots = await linesOf(git, ["rev-list", "--max-parents=0", "--stdin"], [...above, `^${trusted}`]);
      if (roots.length > 0 && (await git.text(["rev-parse", "--is-shallow-repository"])) === "true")
        await git.bytes([...FETCH_BASE, "--unshallow", "--", remote, trusted], { env, signal });
      await collectGarbage(git, { ...COLLECTION, signal });
      return git.directory;
    });
}
