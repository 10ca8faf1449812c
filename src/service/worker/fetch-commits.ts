import pLimit from "p-limit";
import { ensureCommits } from "../../git/repository/ensure-commits.js";
import { openRepository } from "../../git/repository/repository.js";
import { clearStaleLocks, collectGarbage } from "../maintenance/repository.js";
import type { CommitSource } from "./builder.js";

/** No job runs for a day. */
const COLLECTION = { graceSeconds: 86_400, afterPacks: 100 };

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
        // No job looks beneath its base, and a kernel's history is many times the size of one commit.
        const fetch = ["fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--depth=1"];
        await git.bytes([...fetch, "--", remote, `+${trusted}:refs/bases/${trusted.slice(0, 2)}`], {
          env,
          signal,
        });
      }
      await ensureCommits(git, remote, [trusted, ...above], env);
      await collectGarbage(git, { ...COLLECTION, signal });
      return git.directory;
    });
}
