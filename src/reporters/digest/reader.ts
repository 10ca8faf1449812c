import type { Config } from "../../config/schema.js";
import { watchedBranches } from "../../config/sections/watch.js";
import type { Git } from "../../git/git.js";
import type { Database } from "../../store/database.js";
import { heldReplies, type StoredSeries, storedSeries } from "../../store/digest/series.js";
import { openSeries } from "../../store/pending/open-series.js";
import { getReport } from "../../store/runs/reports.js";
import { getSubmission } from "../../store/runs/submissions.js";
import { DAY_MS } from "../../store/time.js";
import { branchStatuses } from "../../store/views/branches.js";
import { queueStatuses } from "../../store/views/queues.js";
import { digestBranches, digestQueue } from "./branches.js";
import { capped, type Digest, type DigestItem, type Narrowing, type Section } from "./digest.js";
import { Maintainers } from "./scope.js";
import { heldItems, itemOf, type Listed, readyItems, unsubmittedItems, withoutResends } from "./sections.js";
import { type Summary, summarize } from "./summary.js";

interface DigestRequest extends Narrowing {
  /** The most items in a section. */
  limit: number;
  /** The dashboard's, where it is known. */
  url: string | undefined;
  /** For a mail, who gets it. Only its owners are told of a branch that is not public. */
  to?: string;
}

/** Makes digests. It keeps what it has read of each open series, since a run's report never changes. */
export class DigestReader {
  readonly maintainers: Maintainers;
  #summaries = new Map<string, Summary>();

  constructor(private readonly context: { config: Config; database: Database; git: Git }) {
    this.maintainers = new Maintainers(context.git, context.config.trees);
  }

  async read(request: DigestRequest, now = Date.now()): Promise<Digest> {
    const { config, database } = this.context;
    const scope = await this.maintainers.scope(request);
    const since = now - config.pending.maxAge * 1000;
    const openIds = new Set(openSeries(database, since));
    const mayRead = ({ name, isPublic }: { name: string; isPublic: boolean }): boolean =>
      isPublic || !request.to || (watchedBranches(config).get(name)?.owners.includes(request.to) ?? false);
    const held = heldReplies(database, since);
    const all = await this.#summarize(storedSeries(database, [...openIds, ...held.map(({ id }) => id)]));
    const listed = all.flatMap((series): Listed[] => {
      const place = scope.place(() => series.summary.files);
      return place ? [{ ...series, ...place }] : [];
    });
    const outside = new Set(all.map(({ id }) => id));
    for (const { id } of listed) outside.delete(id);

    const open = withoutResends(listed.filter(({ id }) => openIds.has(id)));
    const inSection = (name: Summary["section"]): typeof open =>
      open.filter(({ summary }) => summary.section === name);
    const queues = queueStatuses(database);
    const clear = readyItems(database, inSection("ready"), queues);
    const { incomplete, refused } = unsubmittedItems(database, since, scope);
    // What is surely the reader's goes before what only may be.
    const section = <Item extends DigestItem>(items: Item[]): Section<Item> =>
      capped(
        items.toSorted((one, other) => Number(one.filesUnknown) - Number(other.filesUnknown)),
        request.limit,
      );
    return {
      generatedAt: now,
      entries: scope.entries,
      notices: scope.notices,
      branches: digestBranches(branchStatuses(database, now - DAY_MS).filter(mayRead), scope, request.limit),
      queues: queues.map((queue) => digestQueue(queue, outside, request)),
      ready: section(clear.ready),
      nacked: section(clear.nacked),
      failed: section(inSection("failed").map(itemOf)),
      held: section(
        heldItems(
          held,
          listed.filter(({ summary: { branch } }) => !branch || mayRead(branch)),
        ),
      ),
      incomplete: section(incomplete),
      undecided: section([...inSection("undecided").map(itemOf), ...refused]),
    };
  }

  async #summarize(rows: StoredSeries[]): Promise<(StoredSeries & { summary: Summary })[]> {
    const { database } = this.context;
    const kept = new Map<string, Summary>();
    const summarized = [];
    for (const row of rows) {
      const key = [row.id, row.runId, row.messageCount].join();
      let summary = this.#summaries.get(key);
      if (!summary) {
        // The first digest reads every open series, which must not hold up the coordinator.
        await new Promise(setImmediate);
        const submission = getSubmission(database, row.id);
        if (!submission) continue;
        summary = summarize(submission, row.runId ? getReport(database, row.runId) : null);
        this.#summaries.set(key, summary);
      }
      kept.set(key, summary);
      summarized.push({ ...row, summary });
    }
    this.#summaries = kept;
    return summarized;
  }
}
