import { messageOf } from "../../model/errors.js";
import { type PatchState, PatchworkClient } from "../../remote/patchwork.js";
import type { Closure } from "../../store/pending/closed-series.js";
import { DAY_MS } from "../../store/time.js";
import type { ServiceContext } from "../context.js";
import { type KnownSeries, noteClosure } from "./known-series.js";

/** A site can add states, and the API does not say which of them need action. Any other leaves a series open. */
const MERGED_STATES = ["accepted", "mainlined"];
const DROPPED_STATES = [
  "rejected",
  "rfc",
  "not-applicable",
  "changes-requested",
  "awaiting-upstream",
  "superseded",
  "deferred",
  "handled-elsewhere",
];

type States = Map<string, PatchState>;

/** Closes the series that Patchwork is done with, and opens those whose state went back. */
export class PatchworkWatch {
  readonly #clients: PatchworkClient[];
  #askedAt = 0;

  constructor(private readonly context: ServiceContext) {
    this.#clients = context.config.patchwork.map((project) => new PatchworkClient(project));
  }

  async update(all: KnownSeries[]): Promise<void> {
    const isDue = Date.now() - this.#askedAt >= this.context.config.pending.askPatchworkEvery * 1000;
    // What a branch shows outranks any state.
    const unmerged = all.filter(({ closure }) => !closure?.commit);
    if (!isDue || unmerged.length === 0) return;
    this.#askedAt = Date.now();

    const answers = new Map<KnownSeries, (States | null)[]>();
    for (const client of this.#clients) {
      const own = unmerged.filter(({ lists }) => lists.some((list) => client.config.lists.includes(list)));
      const states = own.length > 0 ? await this.#ask(client, own) : null;
      for (const series of own) answers.set(series, [...(answers.get(series) ?? []), states]);
    }
    for (const [series, projects] of answers) {
      if (projects.includes(null)) continue;
      const closures = projects
        .map((states) => series.messageIds.flatMap((id) => states?.get(id) ?? []))
        .filter((patches) => patches.length > 0)
        .map(closureOf);
      if (closures.length === 0) continue;
      // A cross-posted series is "not applicable" in every project but the one that will take it.
      const dropped = closures.includes(null) ? null : (closures[0] ?? null);
      noteClosure(this.context, series, closures.find((one) => one?.cause === "merged") ?? dropped);
    }
  }

  /** One listing, since a busy list has thousands of pending patches. Null when it fails. */
  async #ask(client: PatchworkClient, series: KnownSeries[]): Promise<States | null> {
    const { config, log, signal } = this.context;
    const oldest = Math.min(...series.map(({ postedAt }) => postedAt));
    // A mail can claim any date.
    const since = Math.max(oldest, Date.now() - 2 * config.pending.maxAge * 1000) - DAY_MS;
    try {
      return await client.statesSince(since, signal);
    } catch (error) {
      signal.throwIfAborted();
      log.warn(
        { project: client.config.project, problem: messageOf(error) },
        "cannot read Patchwork's states",
      );
      return null;
    }
  }
}

/** One patch is enough: the series will not be applied as it was tested. */
function closureOf(patches: PatchState[]): Closure | null {
  const inState = (states: string[]): string | undefined =>
    patches.find(({ state }) => states.includes(state))?.state;
  const merged = inState(MERGED_STATES);
  const detail =
    merged ?? inState(DROPPED_STATES) ?? (patches.some(({ archived }) => archived) && "archived");
  return detail ? { cause: merged ? "merged" : "dropped", detail, commit: null } : null;
}
