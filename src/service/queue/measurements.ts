import type { BaseCoverage } from "../../model/base-coverage.js";
import { UsageError } from "../../model/errors.js";
import type { Measurement, WorkerInfo } from "../../model/scheduler.js";
import { type CoverageRecords, isSameRecord, isSameTests } from "../../store/coverage/records.js";
import { canRun } from "./programs.js";

/** One is made again if its worker vanished or its file was lost, but not for ever. */
const MAX_TRIES = 2;

/** Shares out among idle workers the records that the trees' tips lack. */
export class Measurements {
  /** By worker. */
  readonly #claims = new Map<string, Measurement>();
  /** For each wanted record. A failure uses up all, and making way for a job none. */
  #tries = new Map<string, number>();
  /** By profile and collection. */
  readonly #triedAt = new Map<string, number>();

  constructor(
    private readonly records: CoverageRecords,
    private readonly wanted: () => Measurement[],
  ) {}

  /** KUnit's first. Then the collection that has waited longest, so that all get a turn while the tips move. */
  async claim(worker: WorkerInfo, liveWorkers: string[]): Promise<Measurement | null> {
    const wanted = this.wanted();
    const kept = wanted.length > 0 ? await this.records.list() : [];
    for (const [name, held] of this.#claims) {
      if (name !== worker.name && liveWorkers.includes(name)) continue;
      this.#tries.set(recordId(held), this.#triesOf(held) + 1);
      this.#claims.delete(name);
    }
    this.#tries = new Map(wanted.map((one) => [recordId(one), this.#triesOf(one)]));

    const taken = [...kept, ...this.#claims.values()];
    const turnOf = (one: Measurement): number => {
      if (one.collection === null) return -1;
      const savedAt = kept.find((entry) => isSameTests(entry, one))?.savedAt ?? 0;
      return Math.max(savedAt, this.#triedAt.get(testsId(one)) ?? 0);
    };
    const [first] = wanted
      .filter((one) => this.#triesOf(one) < MAX_TRIES && !taken.some((other) => isSameRecord(other, one)))
      .filter(({ task }) => canRun(worker, task))
      .map((one) => ({ one, turn: turnOf(one) }))
      .sort((a, b) => a.turn - b.turn);
    if (!first) return null;
    this.#claims.set(worker.name, first.one);
    // One that fails, or that jobs always interrupt, must not hold up the others.
    this.#triedAt.set(testsId(first.one), Date.now());
    return first.one;
  }

  /** The worker has better things to do. */
  release(workerName: string): void {
    this.#claims.delete(workerName);
  }

  /** Null says that the worker's claim cannot be measured. */
  async finish(workerName: string, record: BaseCoverage | null): Promise<void> {
    const held = this.#claims.get(workerName);
    try {
      if (!record) return;
      // A tip may have moved since the claim, or the coordinator restarted.
      if (![...(held ? [held] : []), ...this.wanted()].some((one) => isSameRecord(one, record)))
        throw new UsageError("nobody asked for this record");
      await this.records.save(record, [...new Set(this.wanted().map(({ commit }) => commit))]);
    } finally {
      if (held) this.#tries.set(recordId(held), record ? this.#triesOf(held) + 1 : MAX_TRIES);
      this.release(workerName);
    }
  }

  #triesOf(measurement: Measurement): number {
    return this.#tries.get(recordId(measurement)) ?? 0;
  }
}

function testsId({ profile, collection }: Measurement): string {
  return `${profile} ${collection ?? ""}`;
}

function recordId(measurement: Measurement): string {
  return `${measurement.commit} ${testsId(measurement)}`;
}
