import type { Counts, TestStatus } from "../../model/test-result.js";

/** Failures past this many characters of names are counted and not named, to keep memory flat. */
const MAX_NAME_CHARACTERS = 2 ** 20;

export type Emit = (path: string[], status: TestStatus, detail: string[]) => void;

/** The running totals of one log. */
export class Tally {
  readonly counts: Counts = { pass: 0, fail: 0, skip: 0 };
  readonly failed: string[] = [];
  /** Suites that say `not ok` although none of their results does. */
  readonly failedSuites: string[] = [];
  incomplete = false;
  private room = MAX_NAME_CHARACTERS;

  count(name: string, status: TestStatus): void {
    this.counts[status]++;
    if (status === "fail") this.keep(this.failed, name);
  }

  failSuite(name: string): void {
    this.keep(this.failedSuites, name);
  }

  private keep(names: string[], name: string): void {
    this.room -= name.length + 1;
    if (this.room >= 0) names.push(name);
  }
}
