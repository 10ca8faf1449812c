import { messageOf } from "../../model/errors.js";
import type { Measurement, WarmBase } from "../../model/scheduler.js";
import type { WorkerOptions } from "./worker.js";

/** Builds trees' tips and then records their coverage, one task at a time, while its worker has nothing else to do. */
export class Warmer {
  /** For each tip, how many of its tasks have been tried. */
  #tried = new Map<string, number>();
  #stopped = false;
  #current: { neededBy: string | null; controller: AbortController; done: Promise<void> } | null = null;

  constructor(
    private readonly worker: Pick<WorkerOptions, "info" | "scheduler" | "builder" | "log">,
    /** Called when a task has ended, so that the next can start. */
    private readonly onIdle: () => void,
  ) {}

  /** Each tip gets its first tasks before any gets its later ones. */
  async startNext(bases: WarmBase[]): Promise<void> {
    if (this.#current) return;
    this.#tried = new Map(bases.map(({ commit }) => [commit, this.#tried.get(commit) ?? 0]));
    const triedOf = ({ commit }: WarmBase): number => this.#tried.get(commit) ?? 0;
    const [base] = bases
      .filter((one) => triedOf(one) < one.tasks.length)
      .sort((a, b) => triedOf(a) - triedOf(b));
    if (base) {
      // A kernel with sanitizers is the last that a series needs, and would slow all its other jobs.
      const neededBy = base.tasks[triedOf(base)]?.sanitizers ? null : base.commit;
      return this.#start(neededBy, (signal) => this.#warm(base, triedOf(base), signal));
    }
    const { info, scheduler } = this.worker;
    const wanted = bases.length > 0 ? await scheduler.claimMeasurement(info) : null;
    if (wanted && !this.#stopped) this.#start(null, (signal) => this.#measure(wanted, signal));
  }

  /** A job wants the cores, unless it may be waiting for this very build. */
  makeWayFor(trusted: string): void {
    if (this.#current?.neededBy !== trusted) this.#current?.controller.abort();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#current?.controller.abort();
    await this.#current?.done;
  }

  #start(neededBy: string | null, work: (signal: AbortSignal) => Promise<void>): void {
    const controller = new AbortController();
    const done = work(controller.signal).finally(() => {
      this.#current = null;
      this.onIdle();
    });
    this.#current = { neededBy, controller, done };
  }

  async #warm({ commit, tasks }: WarmBase, index: number, signal: AbortSignal): Promise<void> {
    const { builder, log } = this.worker;
    if (index === 0) log.info({ commit }, "warming a base");
    try {
      await builder.warm({ commit, tasks: tasks.slice(index, index + 1) }, signal);
      if (index === tasks.length - 1) log.info({ commit }, "the base is warm");
    } catch (error) {
      const about = { commit, profile: tasks[index]?.profile, problem: messageOf(error) };
      if (!signal.aborted) log.warn(about, "could not warm a base");
    }
    if (!signal.aborted) this.#tried.set(commit, index + 1);
  }

  async #measure(wanted: Measurement, signal: AbortSignal): Promise<void> {
    const { info, scheduler, builder } = this.worker;
    const { commit, profile, collection } = wanted;
    const log = this.worker.log.child({ commit, profile, ...(collection && { collection }) });
    log.info("recording a base's coverage");
    try {
      const record = await builder.measure(wanted, signal);
      if (!record) throw new Error("it cannot be measured");
      await scheduler.finishMeasurement(info.name, record);
      log.info("a base's coverage is recorded");
    } catch (error) {
      if (signal.aborted) return;
      log.warn({ problem: messageOf(error) }, "could not record a base's coverage");
      // If the coordinator cannot hear this, it counts the claim as lost.
      await scheduler.finishMeasurement(info.name, null).catch(() => {});
    }
  }
}
