const MAX_RUNS = 1000;

/** What a run's earlier jobs on this worker leave to the later ones. */
export class RunNotes {
  /** Seconds taken by the jobs that boot kernels, and by the ranked ones that do not. */
  readonly spent = { booting: 0, matrix: 0 };
  /** The KUnit suites and selftests that fail the series. Null stands for the boot itself. */
  readonly failing = new Set<string | null>();
  /** The commits at which a bisection has ended. One often brings the same fault to every build. */
  readonly guilty = new Set<string>();
}

export class RunMemory {
  readonly #runs = new Map<string, RunNotes>();

  of(runId: string): RunNotes {
    const notes = this.#runs.get(runId) ?? new RunNotes();
    this.#runs.set(runId, notes);
    for (const old of [...this.#runs.keys()].slice(0, -MAX_RUNS)) this.#runs.delete(old);
    return notes;
  }
}
