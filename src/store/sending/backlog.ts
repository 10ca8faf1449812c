/** Writes that say what has already happened. Where the store refuses one, it is kept until there is room. */
export class Backlog {
  readonly #writes: (() => void)[] = [];

  /** Never throws. */
  record(write: () => void): void {
    this.#writes.push(write);
    try {
      this.flush();
    } catch {
      // The next flush reports it.
    }
  }

  /** Throws while the store still refuses, so that nothing is decided on what it lacks. */
  flush(): void {
    for (let write = this.#writes[0]; write; write = this.#writes[0]) {
      write();
      this.#writes.shift();
    }
  }
}
