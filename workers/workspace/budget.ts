import { AsyncLocalStorage } from "node:async_hooks";

/** Work on the base serves every later series, so it has a limit of its own. */
const WARMING_SECONDS = 4 * 3600;

/** The budget whose base is being worked on. One for all jobs, since Node 20 never frees a storage. */
const warming = new AsyncLocalStorage<Budget>();

/** A job's time. */
export class Budget {
  #deadline: number;

  constructor(readonly seconds: number) {
    this.#deadline = now() + seconds;
  }

  remaining(): number {
    return warming.getStore() === this ? WARMING_SECONDS : this.#deadline - now();
  }

  /** Whether one more patch and then the tip can be built, even if each takes as long as all the work so far. */
  allowsMiddlePatch(): boolean {
    const left = this.remaining();
    return left > 2 * (this.seconds - left);
  }

  /** Does work that is not charged to the series. */
  async excluding<T>(work: () => Promise<T>): Promise<T> {
    if (warming.getStore() === this) return work();
    const started = now();
    try {
      return await warming.run(this, work);
    } finally {
      this.#deadline += now() - started;
    }
  }
}

/** Seconds on a clock that only goes forward. */
export function now(): number {
  return performance.now() / 1000;
}
