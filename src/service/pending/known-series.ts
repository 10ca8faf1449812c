import type { Config } from "../../config/schema.js";
import type { UpstreamBranch } from "../../git/base/sources.js";
import type { Git } from "../../git/git.js";
import type { SeriesMarks } from "../../git/merged/find-merged.js";
import { lookUp, patchIdsOf } from "../../git/objects.js";
import { type MailOrigin, messagesOf } from "../../model/mail-origin.js";
import type { PullContent } from "../../model/pull.js";
import { type Report, showsFault } from "../../model/report.js";
import { cameThrough, isCheckable } from "../../policy/provenance.js";
import {
  type Closure,
  type RecentSeries,
  recentSeries,
  setClosure,
} from "../../store/pending/closed-series.js";
import { getReport } from "../../store/runs/reports.js";
import { getSubmission } from "../../store/runs/submissions.js";
import type { ServiceContext } from "../context.js";

const STABLE_PREFIX = /^(stable-?)?v?\d+\.\d+/i;

/** What is worth keeping in memory of a series and its report. */
interface Summary extends SeriesMarks {
  messageIds: string[];
  /** The branch that it was tested on, as TREE/BRANCH. */
  testedOn: string | null;
  isBackport: boolean;
  /** Whether it may go into the combined branch. */
  isReady: boolean;
  /** For a pull request, its commits. */
  pulled: string[];
}

/** `name` is TREE/BRANCH. */
export type NamedBranch = UpstreamBranch & { name: string };

export type KnownSeries = RecentSeries & Summary;

/** The series that are not too old to be pending. Each is read from the store only when it has changed. */
export class SeriesCache {
  #summaries = new Map<string, Summary | null>();

  constructor(private readonly context: ServiceContext) {}

  /** Open or closed, oldest first. */
  async all(): Promise<KnownSeries[]> {
    const { database, config } = this.context;
    const [known, summaries] = [[] as KnownSeries[], new Map<string, Summary | null>()];
    for (const row of recentSeries(database, Date.now() - config.pending.maxAge * 1000)) {
      const key = [row.id, row.runId, row.lists].join();
      const summary = this.#summaries.get(key) ?? (await this.#summarise(row));
      summaries.set(key, summary);
      if (summary) known.push({ ...summary, ...row });
    }
    this.#summaries = summaries;
    return known;
  }

  async #summarise({ id, runId, receivedAt }: RecentSeries): Promise<Summary | null> {
    const { database, config, git } = this.context;
    const submission = getSubmission(database, id);
    if (submission?.origin.kind !== "mail") return null;
    const { origin, content, title } = submission;
    const report = runId ? getReport(database, runId) : null;
    const patches = content.kind === "patches" ? content.patches : [];
    const prefixes = content.kind === "patches" ? content.hints.prefixes : [];
    const dates = patches.map(({ date }) => Date.parse(date ?? "")).filter(Number.isFinite);
    const isMeant = patches.length > 0 && !prefixes.some((word) => /^rfc$/i.test(word));
    return {
      title,
      coverId: origin.cover?.messageId ?? null,
      // Git keeps whole seconds.
      postedAt: Math.floor(Math.min(receivedAt, ...dates) / 1000) * 1000,
      patches: patches.map(({ messageId, subject, author, patchId }) => ({
        messageId,
        subject,
        author,
        patchId,
      })),
      squashedId: patches.length > 1 ? await squashedIdOf(git, report) : null,
      messageIds: origin.parts.map(({ messageId }) => messageId),
      testedOn: report?.base?.tree ?? null,
      isBackport: prefixes.some((word) => STABLE_PREFIX.test(word)),
      isReady: isMeant && report !== null && isPassing(report) && cameThroughList(origin, config),
      pulled: content.kind === "pull" ? await pulledCommits(git, content, report) : [],
    };
  }
}

function isPassing(report: Report): boolean {
  const isGood = ["pass", "built", "warn"].includes(report.verdict) && !showsFault(report);
  return isGood && report.base?.missing.length === 0;
}

/** Mail that was sent straight to the bot is tested, but nobody else has seen it, so it is not passed on. */
function cameThroughList(origin: MailOrigin, config: Config): boolean {
  const lists = config.lists.filter(({ name }) => origin.lists.includes(name));
  // A list with nothing to check does not vouch for one that has.
  const vouching = lists.some(isCheckable) ? lists.filter(isCheckable) : lists;
  return messagesOf(origin).some((message) => vouching.some((list) => cameThrough(message, list, config)));
}

async function pulledCommits(git: Git, { tip }: PullContent, report: Report | null): Promise<string[]> {
  const own = (report?.patches ?? []).filter(({ isMerge }) => !isMerge).map(({ commit }) => commit);
  if (own.length > 0) return own;
  // A long one is tested as the bot's merge alone. One that conflicts has no commits in its report.
  const pulled = report?.tip ? await git.resolve(`${report.tip}^2`) : tip;
  return pulled && /^[0-9a-f]{7,40}$/i.test(pulled) ? [pulled] : [];
}

async function squashedIdOf(git: Git, report: Report | null): Promise<string | null> {
  if (!report?.base || !report.tip) return null;
  const ends = [report.tip, report.base.commit];
  if ((await lookUp(git, ends)).includes(null)) return null;
  return (await patchIdsOf(git, [ends.join(" ")])).get(report.tip) ?? null;
}

/** Closes a series or, with null, opens it again. */
export function noteClosure(
  { database, log }: ServiceContext,
  series: KnownSeries,
  closure: Closure | null,
): void {
  if (!setClosure(database, series, closure)) return;
  series.closure = closure;
  log.info({ series: series.id, ...closure }, closure ? "a series is closed" : "a series is open again");
}
