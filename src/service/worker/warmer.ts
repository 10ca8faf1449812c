import type { Logger } from "pino";
import { messageOf } from "../../model/errors.js";
import type { WarmBase } from "../../model/scheduler.js";
import type { Builder } from "./builder.js";

/** Builds trees' tips, one task at a time, while its worker has nothing else to do. */
export class Warmer {
  /** For each tip, how many of its tasks have been tried. */
  #tried = new Map<string, number>();
  #current: { neededBy: string | null; controller: AbortController; done: Promise<void> } | null = null;

  constructor(
    private readonly builder: Builder,
    private readonly log: Logger,
    /** Called when a task has ended, so that the next can start. */
    private readonly onIdle: () => void,
  ) {}

  /** Each tip gets its first tasks before any gets its later ones. */
  startNext(bases: WarmBase[]): void {
    if (this.#current) return;
    this.#tried = new Map(bases.map(({ commit }) => [commit, this.#tried.get(commit) ?? 0]));
    const triedOf = ({ commit }: WarmBase): number => this.#tried.get(commit) ?? 0;
    const [base] = bases
      .filter((one) => triedOf(one) < one.tasks.length)
      .sort((a, b) => triedOf(a) - triedOf(b));
    if (!base) return;
    const controller = new AbortController();
    // A kernel with sanitizers is the last that a series needs, and would slow all its other jobs.
    const neededBy = base.tasks[triedOf(base)]?.sanitizers ? null : base.commit;
    this.#current = { neededBy, controller, done: this.#warm(base, triedOf(base), controller.signal) };
  }

  /** A job wants the cores, unless it may be waiting for this very build. */
  makeWayFor(trusted: string): void {
    if (this.#current?.neededBy !== trusted) this.#current?.controller.abort();
  }

  async stop(): Promise<void> {
    this.#current?.controller.abort();
    await this.#current?.done;
  }

  async #warm({ commit, tasks }: WarmBase, index: number, signal: AbortSignal): Promise<void> {
    if (index === 0) this.log.info({ commit }, "warming a base");
    try {
      await this.builder.warm({ commit, tasks: tasks.slice(index, index + 1) }, signal);
      if (index === tasks.length - 1) this.log.info({ commit }, "the base is warm");
    } catch (error) {
      const about = { commit, profile: tasks[index]?.profile, problem: messageOf(error) };
      if (!signal.aborted) this.log.warn(about, "could not warm a base");
    }
    if (!signal.aborted) this.#tried.set(commit, index + 1);
    this.#current = null;
    this.onIdle();
  }
}
