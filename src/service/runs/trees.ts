import type { Rules } from "../../config/rules.js";
import { setUpTime } from "../../config/starter.js";
import type { UpstreamBranch } from "../../git/base/sources.js";
import { Mirror } from "../../git/repository/mirror.js";
import type { Measurement, WarmBase } from "../../model/scheduler.js";
import type { Submission } from "../../model/submission.js";
import { planMeasurements, planWarming } from "../../plan/warming.js";
import { noteSource } from "../../store/runs/health.js";
import type { ServiceContext } from "../context.js";
import { loop } from "../loop.js";
import { profileChoice } from "./prepare.js";

const POLL_MS = 2000;
/** After a restart, how long series wait for fresh tips before they make do with the old ones. */
const CATCH_UP_MS = 60_000;
/** The mirror reports only failures, and repeats a failed fetch within a minute. */
const RECOVERED_AFTER_MS = 90_000;

/** The configured trees, kept fetched, and what idle workers should build and measure of them. */
export class Trees {
  /** A series placed before this settles could land on a stale base, or find none. */
  readonly ready: Promise<void>;
  toWarm: WarmBase[] = [];
  toMeasure: Measurement[] = [];
  readonly #mirror: Mirror;
  readonly #failedAt = new Map<string, number>();
  #fetched = (): void => {};

  constructor(
    private readonly context: ServiceContext,
    private readonly rules: Rules,
  ) {
    const { git, config, signal } = context;
    this.#mirror = new Mirror(git, config.trees, signal, setUpTime(config.stateDirectory));
    this.ready = new Promise((resolve) => {
      this.#fetched = resolve;
    });
  }

  /** Each tree, as the health route knows it. */
  get sources(): { name: string; intervalSeconds: number }[] {
    return this.context.config.trees.map((tree) => ({
      name: sourceName(tree.name),
      intervalSeconds: tree.fetchEvery,
    }));
  }

  /** As last fetched. */
  branches(): Promise<UpstreamBranch[]> {
    return this.#mirror.branches();
  }

  branchesFor(submission: Submission): Promise<UpstreamBranch[]> {
    return this.#mirror.branchesFor(submission);
  }

  /** Fetches on each tree's schedule until the service stops. */
  async follow(): Promise<void> {
    const { config, log, signal } = this.context;
    if (config.trees.length > 0) log.info("fetching the trees");
    const known = (await this.#mirror.branches()).map(({ tree }) => tree);
    if (config.trees.some(({ name, url }) => url && known.includes(name)))
      setTimeout(this.#fetched, CATCH_UP_MS).unref();
    let planned = false;
    await loop("following the trees", { everyMs: POLL_MS, signal, log }, async () => {
      const moved = await this.#fetch().finally(this.#fetched);
      if (!config.testing.warm || (planned && !moved)) return;
      planned = true;
      const tips = new Set((await this.#mirror.branches()).map(({ tip }) => tip));
      await this.#planIdleWork([...tips]);
    });
    this.#fetched();
  }

  async #fetch(): Promise<boolean> {
    const { config, database, log } = this.context;
    const { moved, failures } = await this.#mirror.fetchDue();
    for (const { tree, branch, tip } of moved) log.info({ tree, branch, tip }, "a tree moved");
    for (const { tree, branch, message } of failures) {
      log.warn({ tree, branch, problem: message }, "cannot fetch a tree");
      noteSource(database, sourceName(tree), message);
      this.#failedAt.set(tree, Date.now());
    }
    for (const { name } of config.trees) {
      if (Date.now() - (this.#failedAt.get(name) ?? 0) > RECOVERED_AFTER_MS)
        noteSource(database, sourceName(name), null);
    }
    return moved.length > 0;
  }

  async #planIdleWork(tips: string[]): Promise<void> {
    const { git, config } = this.context;
    const inputs = tips.map((base) => ({ git, base, rules: this.rules, ...profileChoice(config) }));
    this.toWarm = await Promise.all(
      inputs.map(async (one) => ({ commit: one.base, tasks: await planWarming(one) })),
    );
    const planned = await Promise.all(
      inputs.map((one) => {
        const known = this.toMeasure.filter(({ commit }) => commit === one.base);
        return known.length > 0 ? known : planMeasurements(one);
      }),
    );
    this.toMeasure = planned.flat();
  }
}

function sourceName(tree: string): string {
  return `tree:${tree}`;
}
