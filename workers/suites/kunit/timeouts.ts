import type { SuiteRun } from "./suite-run.js";

/** How long a test may give no result: the least, and a multiple of its suite's time on the base. */
const TIMEOUT = {
  unknownTest: 90,
  knownTest: { least: 20, factor: 10 },
  /** It has already outlasted the longer limit once. */
  hungBefore: { least: 2, factor: 5 },
};

/** Decides when a KUnit test has hung, from what the base and this job's boots have shown. */
export class Timeouts {
  readonly #hungBefore = new Set<string | null>();
  readonly #secondsByTest = new Map<string | null, number>();
  #base: SuiteRun | undefined;

  constructor(private readonly slowdown: number) {}

  learnFromBase(base: SuiteRun): void {
    this.#base = base;
    this.learnFrom(base);
  }

  learnFrom({ observation, secondsByCase }: Pick<SuiteRun, "observation" | "secondsByCase">): void {
    for (const { kind, test } of observation.incidents) if (kind === "hang") this.#hungBefore.add(test);
    for (const [suite, cases] of Object.entries(secondsByCase)) {
      for (const [name, seconds] of Object.entries(cases))
        this.#secondsByTest.set(`${suite}.${name}`, seconds);
    }
  }

  /** `tests` are the one whose result is due, and any that may be running behind it. */
  secondsFor(group: string | null, tests: (string | null)[]): number {
    const [due = null] = tests;
    const baseTests = this.#base?.listing[group ?? ""]?.map((name) => `${group}.${name}`) ?? [];
    const onBase = group === null || tests.every((test) => baseTests.includes(test ?? ""));
    // A hang behind a test says nothing of how long the test itself needs.
    const hungBefore =
      this.#hungBefore.has(due) ||
      (this.#secondsByTest.has(due) && tests.some((test) => this.#hungBefore.has(test)));
    if (!hungBefore && !(this.#base && onBase)) return TIMEOUT.unknownTest * this.slowdown;
    const { least, factor } = hungBefore ? TIMEOUT.hungBefore : TIMEOUT.knownTest;
    const usual = Math.max(this.#base?.secondsBySuite[group ?? ""] ?? 0, this.#secondsByTest.get(due) ?? 0);
    return Math.max(least * this.slowdown, factor * usual);
  }
}
