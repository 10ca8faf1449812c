import type { Rules } from "../../config/rules.js";
import { setUpTime } from "../../config/starter.js";
import type { UpstreamBranch } from "../../git/base/sources.js";
import { Mirror } from "../../git/repository/mirror.js";
import type { Task } from "../../model/job.js";
import type { WarmBase } from "../../model/scheduler.js";
import type { Submission } from "../../model/submission.js";
import { planSeries } from "../../plan/plan.js";
import { noteSource } from "../../store/runs/health.js";
import type { ServiceContext } from "../context.js";
import { loop } from "../loop.js";
import { profileChoice } from "./prepare.js";

const POLL_MS = 2000;
/** After a restart, how long series wait for fresh tips before they make do with the old ones. */
const CATCH_UP_MS = 60_000;
/** The mirror reports only failures, and repeats a failed fetch within a minute. */
const RECOVERED_AFTER_MS = 90_000;
/** Planning for a change to each of these gives the builds that most series need: KUnit's, and each selftest kernel. */
const TYPICAL_FILES = ["init/main.c", "mm/mmap.c", "net/core/sock.c", "kernel/bpf/core.c"];

/** The configured trees, kept fetched, and what idle workers should build of them. */
export class Trees {
  /** A series placed before this settles could land on a stale base, or find none. */
  readonly ready: Promise<void>;
  toWarm: WarmBase[] = [];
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
      this.toWarm = await Promise.all([...tips].map((tip) => this.#planWarming(tip)));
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

  async #planWarming(commit: string): Promise<WarmBase> {
    const { git, config } = this.context;
    const tasks: Task[] = [];
    for (const [index, path] of TYPICAL_FILES.entries()) {
      const patches = [{ commit, subject: "", changes: [{ path, status: "modified" as const }] }];
      const plan = await planSeries({
        git,
        base: commit,
        patches,
        rules: this.rules,
        ...profileChoice(config),
      });
      tasks.push(
        ...plan.tasks.filter((task) =>
          index === 0 ? task.kernel : task.kind === "kselftest" && task.machine,
        ),
      );
    }
    // Of those that take longest, the ones that a series cannot do without come first.
    const isLast = (task: Task): number =>
      Number(task.kind === "kselftest") * (task.rank === undefined ? 1 : 2);
    return { commit, tasks: tasks.sort((a, b) => isLast(a) - isLast(b)) };
  }
}

function sourceName(tree: string): string {
  return `tree:${tree}`;
}
