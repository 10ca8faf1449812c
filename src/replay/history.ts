import { type KnownSenders, loadKnownSenders } from "../config/known-senders.js";
import type { Config, ListConfig } from "../config/schema.js";
import type { Report } from "../model/report.js";
import { draftMail } from "../reporters/mail/draft.js";
import type { Draft } from "../reporters/reporter.js";
import type { Database } from "../store/database.js";
import { addSubmission } from "../store/runs/submissions.js";
import { type EarlierVersion, sinceVersion } from "../verdict/versions.js";
import type { PastSeries } from "./past-mail.js";

/** What `serve` would remember of the series before this one: their versions, flaky tests and replies. */
export class History {
  readonly #versions = new Map<string, EarlierVersion[]>();
  readonly #flaky = new Set<string>();
  readonly #senders: KnownSenders;
  readonly #config: Config;

  constructor(
    private readonly database: Database,
    config: Config,
  ) {
    this.#config = { ...config, lists: config.lists.map(withRepliesOn) };
    this.#senders = loadKnownSenders(config);
  }

  get flakyTests(): string[] {
    return [...this.#flaky];
  }

  /** Call it for each series in the order of sending. The draft is null where no mail could be answered. */
  add({ submission, sentAt }: PastSeries, tested: Report): { report: Report; draft: Draft | null } {
    const { lineage, version, id } = submission;
    const versions = this.#versions.get(lineage) ?? [];
    const since = versions
      .filter((earlier) => earlier.version < version)
      .map((earlier) => sinceVersion(earlier, tested));
    const report = { ...tested, sinceVersion: since.findLast(Boolean) ?? null };
    this.#versions.set(lineage, [...versions, { version, report }]);
    for (const test of report.flaky) this.#flaky.add(test);

    // Every version is tested, as if each had its answer before the next came.
    addSubmission(this.database, submission, sentAt, { supersedes: [], supersededBy: null });
    const decision = { submission, report, retest: 0, key: id, pageUrl: null };
    return { report, draft: draftMail(decision, this.database, this.#config, this.#senders, sentAt) };
  }
}

/** A shadow list may have no address yet, and then there is no List-Id to look for. */
function withRepliesOn(list: ListConfig): ListConfig {
  if (list.mode !== "shadow") return list;
  return { ...list, mode: "author", listId: list.listId ?? (list.address ? undefined : false) };
}
