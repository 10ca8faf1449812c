import { BranchLog } from "../../git/merged/branch-log.js";
import { ambiguousMarks, findMerged } from "../../git/merged/find-merged.js";
import type { Closure } from "../../store/pending/closed-series.js";
import type { ServiceContext } from "../context.js";
import { type KnownSeries, type NamedBranch, noteClosure } from "./known-series.js";

/** Closes the series that a branch has, and opens those that a force-push took out again. */
export class MergeWatch {
  /** By TREE/BRANCH. */
  #logs = new Map<string, BranchLog>();

  constructor(private readonly context: ServiceContext) {}

  async update(all: KnownSeries[], branches: NamedBranch[]): Promise<void> {
    if (all.length === 0) return;
    await this.#read(all, branches);
    const ambiguous = ambiguousMarks(all);
    for (const series of all) {
      const found = await this.#find(series, ambiguous);
      if (found || (await this.#wasTakenOut(series))) noteClosure(this.context, series, found);
    }
  }

  async #read(all: KnownSeries[], branches: NamedBranch[]): Promise<void> {
    const { git, config } = this.context;
    const authors = new Set(
      all.flatMap(({ patches }) => patches.map(({ author }) => author.email.toLowerCase())),
    );
    const logs = new Map<string, BranchLog>();
    for (const { name, tip } of branches) {
      const last = this.#logs.get(name);
      // Twice the age, since a series may reach the bot long after it was applied.
      const log = last?.tip === tip ? last : await BranchLog.read(git, tip, 2 * config.pending.maxAge, last);
      await log.readDiffs(authors);
      logs.set(name, log);
    }
    this.#logs = logs;
  }

  async #find(series: KnownSeries, ambiguous: Set<string>): Promise<Closure | null> {
    const { pulled, isBackport, testedOn } = series;
    for (const [name, log] of this.#logs) {
      // Mainline has every backport's original.
      if (isBackport && name !== testedOn) continue;
      const commit =
        pulled.length > 0 ? (await log.holds(pulled)) && pulled.at(-1) : findMerged(log, series, ambiguous);
      if (commit) return { cause: "merged", detail: name, commit };
    }
    return null;
  }

  /** A commit that is only too far back to be found, or whose branch cannot be read now, was not. */
  async #wasTakenOut({ closure }: KnownSeries): Promise<boolean> {
    const log = closure && this.#logs.get(closure.detail);
    return log && closure.commit ? !(await log.holds([closure.commit])) : false;
  }
}
