import type { GerritConfig } from "../config/sections/review.js";
import { digest } from "../model/digest.js";
import type { Submission } from "../model/submission.js";
import { type Account, type Change, GerritClient, type Message } from "../remote/gerrit.js";
import { reviewHead, saveReviewHead } from "../store/intake/review.js";
import { fetchProposal, probeBranches, releaseOthers } from "./review-commits.js";
import { pollReviews, takeEach } from "./review-poll.js";
import type { Source, SourceContext } from "./source.js";

const RETEST_COMMAND = /^\/retest[ \t\r]*$/m;

/** Follows the open changes of one project. */
export class GerritSource implements Source {
  readonly name: string;
  readonly intervalSeconds: number;
  readonly #client: GerritClient;

  constructor(
    private readonly config: GerritConfig,
    private readonly watched: GerritConfig["watch"][number],
  ) {
    this.name = `gerrit ${watched.project}`;
    this.intervalSeconds = config.interval;
    this.#client = new GerritClient(config);
  }

  run(context: SourceContext): Promise<void> {
    return pollReviews(context, this.intervalSeconds, () => this.#look(context));
  }

  probe(): Promise<string> {
    return probeBranches(this.#client.gitRemote(this.watched.project), this.watched.branches);
  }

  async #look(context: SourceContext): Promise<string[]> {
    const { git, signal } = context;
    const self = await this.#client.self(signal);
    // The bot's own changes are mailed series, which were tested before they were pushed.
    const changes = (await this.#client.openChanges(this.watched.project, signal)).filter(
      ({ branch, owner }) => this.watched.branches.includes(branch) && owner._account_id !== self._account_id,
    );
    const lineages = changes.map((change) => this.#lineage(change));
    await releaseOthers(git, this.name, lineages);
    const name = (change: Change): string => `change ${change._number}`;
    return takeEach(changes.toReversed(), name, (change) => this.#take(change, context), signal);
  }

  async #take(change: Change, context: SourceContext): Promise<void> {
    const { database } = context;
    const lineage = this.#lineage(change);
    const known = reviewHead(database, lineage);
    const { branch, current_revision: revision, updated } = change;
    const current = known?.revision === revision && known.branch === branch;
    if (current && known.readUntil >= updated) return;

    const request = current ? await this.#retestRequest(change, known.readUntil, context.signal) : undefined;
    if (current && !request) return saveReviewHead(database, lineage, { ...known, readUntil: updated });

    // Also for a retest, since the commits of an idle change were let go.
    const submission = await this.#fetch(change, context);
    if (!submission) return;
    const { id: submissionId, version } = submission;
    database.transaction(() => {
      if (request)
        context.retest(submissionId, request.author?.email ?? request.author?.username ?? "Gerrit");
      else context.submit(submission);
      saveReviewHead(database, lineage, { revision, branch, version, submissionId, readUntil: updated });
    });
  }

  async #retestRequest(change: Change, since: string, signal: AbortSignal): Promise<Message | undefined> {
    const id = [this.watched.project, `${change._number}`];
    const patchSet = change.revisions[change.current_revision]?._number;
    const said = [
      ...(await this.#client.messages(id, signal)),
      ...(await this.#client.patchSetComments(id, signal)),
    ];
    // One written since the change was listed is left for the next look.
    return said
      .filter(
        ({ date, _revision_number }) =>
          date > since && date <= change.updated && _revision_number === patchSet,
      )
      .find(
        ({ message, author }) => RETEST_COMMAND.test(message) && author && this.#mayRetest(author, change),
      );
  }

  #mayRetest({ _account_id, username, email }: Account, change: Change): boolean {
    const allowed = this.config.retestAccounts.some((account) => account === username || account === email);
    return allowed || _account_id === change.owner._account_id;
  }

  /** The change alone is judged. The unmerged chain beneath it is its base, and is not trusted. */
  async #fetch(change: Change, context: SourceContext): Promise<Submission | null> {
    const { project } = this.watched;
    const { branch, current_revision: revision } = change;
    const { ref, _number: patchSet } = change.revisions[revision] ?? {};
    if (!ref || !patchSet) return null;
    const lineage = this.#lineage(change);
    const proposal = { source: this.name, lineage, branch, ref, revision };
    const fetched = await fetchProposal(context, this.#client.gitRemote(project), proposal);
    if (!fetched || fetched.forkPoint === revision) return null;
    const base = await context.git.text(["rev-parse", `${revision}^`]);
    // A merge can reach the branch by its second parent.
    const trusted = await context.git.text(["merge-base", fetched.forkPoint, base]);
    return {
      id: digest(lineage, revision, branch),
      lineage,
      version: patchSet,
      title: change.subject,
      author: fetched.author,
      origin: {
        kind: "gerrit",
        url: `${this.config.url}/c/${project}/+/${change._number}/${patchSet}`,
        project,
        change: change._number,
        patchSet,
        revision,
      },
      content: { kind: "commits", trusted, base, tip: revision },
    };
  }

  #lineage(change: Change): string {
    return digest("gerrit", this.config.url, this.watched.project, change._number);
  }
}
