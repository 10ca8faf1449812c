import type { Logger } from "pino";
import { messageOf } from "../../model/errors.js";
import type { WarmBase } from "../../model/scheduler.js";
import type { Builder } from "./builder.js";

/** Builds trees' tips, one at a time, while its worker has nothing else to do. */
export class Warmer {
  #tried = new Set<string>();
  #current: { commit: string; controller: AbortController; done: Promise<void> } | null = null;

  constructor(
    private readonly builder: Builder,
    private readonly log: Logger,
  ) {}

  startNext(bases: WarmBase[]): void {
    if (this.#current) return;
    this.#tried = new Set(bases.map(({ commit }) => commit).filter((commit) => this.#tried.has(commit)));
    const base = bases.find(({ commit }) => !this.#tried.has(commit));
    if (!base) return;
    const controller = new AbortController();
    this.#current = { commit: base.commit, controller, done: this.#warm(base, controller.signal) };
  }

  /** A job wants the cores, unless it is waiting for this very build. */
  makeWayFor(trusted: string): void {
    if (this.#current?.commit !== trusted) this.#current?.controller.abort();
  }

  async stop(): Promise<void> {
    this.#current?.controller.abort();
    await this.#current?.done;
  }

  async #warm(base: WarmBase, signal: AbortSignal): Promise<void> {
    const { commit } = base;
    this.log.info({ commit }, "warming a base");
    try {
      await this.builder.warm(base, signal);
      this.log.info({ commit }, "the base is warm");
    } catch (error) {
      if (!signal.aborted) this.log.warn({ commit, problem: messageOf(error) }, "could not warm a base");
    }
    if (!signal.aborted) this.#tried.add(commit);
    this.#current = null;
  }
}
