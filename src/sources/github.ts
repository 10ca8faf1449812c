import { z } from "zod";
import type { GitHubConfig } from "../config/sections/review.js";
import { CommitId } from "../model/commit.js";
import { digest } from "../model/digest.js";
import { GitHubClient, ownerAndName } from "../remote/github.js";
import { reviewHead, saveReviewHead } from "../store/intake/review.js";
import { fetchProposal, probeBranches, releaseOthers } from "./review-commits.js";
import { pollReviews, takeEach } from "./review-poll.js";
import type { Source, SourceContext } from "./source.js";

const Pull = z.object({
  number: z.number(),
  title: z.string(),
  html_url: z.string(),
  updated_at: z.string(),
  head: z.object({ sha: CommitId }),
  base: z.object({ ref: z.string() }),
});
type Pull = z.infer<typeof Pull>;

/** Follows the open pull requests of one repository. */
export class GitHubSource implements Source {
  readonly name: string;
  readonly intervalSeconds: number;
  readonly #client: GitHubClient;

  constructor(
    private readonly config: GitHubConfig,
    private readonly watched: GitHubConfig["watch"][number],
  ) {
    this.name = `github ${watched.repository}`;
    this.intervalSeconds = config.interval;
    this.#client = new GitHubClient(config);
  }

  run(context: SourceContext): Promise<void> {
    return pollReviews(context, this.intervalSeconds, async () => {
      const pulls = await this.#openPulls(context.signal);
      const lineages = pulls.map((pull) => this.#lineage(pull));
      await releaseOthers(context.git, this.name, lineages);
      const name = (pull: Pull): string => `pull request ${pull.number}`;
      return takeEach(pulls.toReversed(), name, (pull) => this.#take(pull, context), context.signal);
    });
  }

  async probe(): Promise<string> {
    const { repository, branches } = this.watched;
    await this.#client.call(({ rest }) => rest.pulls.list({ ...ownerAndName(repository), per_page: 1 }));
    return probeBranches(await this.#client.gitRemote(repository), branches);
  }

  async #openPulls(signal: AbortSignal): Promise<Pull[]> {
    const isRecent = (pull: { updated_at: string }): boolean =>
      Date.now() - Date.parse(pull.updated_at) < this.config.maxAge * 1000;
    const query = { state: "open", sort: "updated", direction: "desc", per_page: 100 } as const;
    const pulls = await this.#client.call(({ paginate, rest }) =>
      paginate(
        rest.pulls.list,
        { ...ownerAndName(this.watched.repository), ...query, request: { signal } },
        ({ data }, done) => {
          if (!data.every(isRecent)) done();
          return z.array(Pull).parse(data.filter(isRecent));
        },
      ),
    );
    return pulls.filter(({ base }) => this.watched.branches.includes(base.ref));
  }

  async #take(pull: Pull, context: SourceContext): Promise<void> {
    const { database, signal } = context;
    const { repository } = this.watched;
    const lineage = this.#lineage(pull);
    const [revision, branch] = [pull.head.sha, pull.base.ref];
    const known = reviewHead(database, lineage);
    if (known?.revision === revision && known.branch === branch) return;

    const proposal = { source: this.name, lineage, branch, revision, ref: `refs/pull/${pull.number}/head` };
    const fetched = await fetchProposal(context, await this.#client.gitRemote(repository, signal), proposal);
    if (!fetched || fetched.forkPoint === revision) return;
    // Counted, so that a push back to an earlier commit is a new version too.
    const version = (known?.version ?? 0) + 1;
    const submissionId = digest(lineage, version, revision);
    database.transaction(() => {
      context.submit({
        id: submissionId,
        lineage,
        version,
        title: pull.title,
        author: fetched.author,
        origin: { kind: "github", url: pull.html_url, repository, pull: pull.number, head: revision },
        content: { kind: "commits", trusted: fetched.forkPoint, base: fetched.forkPoint, tip: revision },
      });
      saveReviewHead(database, lineage, {
        revision,
        branch,
        version,
        submissionId,
        readUntil: pull.updated_at,
      });
    });
  }

  #lineage(pull: Pull): string {
    return digest("github", this.config.apiUrl, this.watched.repository, pull.number);
  }
}
