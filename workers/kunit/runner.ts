import pLimit, { type LimitFunction } from "p-limit";
import type { KnownNoise } from "../../src/model/jobs/kunit.js";
import type { Observation } from "../../src/model/observation.js";
import { boot } from "../machines/boot.js";
import type { Machine } from "../machines/machine.js";
import type { Tree } from "../workspace/tree.js";
import { ConsoleReader } from "./console-reader.js";
import { globForSuite, globsForSuites, matchesGlob } from "./globs.js";
import { type Listing, listSuites } from "./listing.js";
import { mergeRuns, type SuiteRun } from "./suite-run.js";

/** How long a test may give no result: the least, and a multiple of its suite's time on the base. */
const PATIENCE = {
  unknownTest: 90,
  knownTest: { least: 20, factor: 10 },
  /** It has already outlasted the longer limit once. */
  hungBefore: { least: 2, factor: 5 },
};

/** Each boot may touch a gigabyte. */
const MOST_BOOTS_AT_ONCE = 8;

/** Boots kernels and runs their KUnit suites. */
export class KunitRunner {
  readonly parallel: number;
  readonly #limit: LimitFunction;
  readonly #listings = new Map<Tree, Promise<Listing>>();
  readonly #hungBefore = new Set<string | null>();
  #base: SuiteRun | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly noise: KnownNoise[],
    cores: number,
  ) {
    this.parallel = Math.min(cores, MOST_BOOTS_AT_ONCE);
    this.#limit = pLimit(this.parallel);
  }

  /** Takes the time limits from the base's own run. */
  learnFrom(base: SuiteRun): void {
    this.#base = base;
    for (const { kind, test } of base.observation.incidents) if (kind === "hang") this.#hungBefore.add(test);
  }

  listing(tree: Tree): Promise<Listing> {
    const listing = this.#listings.get(tree) ?? listSuites(tree, this.machine);
    this.#listings.set(tree, listing);
    return listing;
  }

  /** One boot for each scope, and after a crash or hang further boots for the suites behind it. */
  async run(tree: Tree, scopes: string[]): Promise<SuiteRun> {
    const listing = await this.listing(tree);
    const boots = await Promise.all(scopes.map((scope) => this.#runScope(tree, scope, listing)));
    return { ...mergeRuns(boots.flat()), listing };
  }

  /** One boot for some cases of one suite. */
  async runCases(tree: Tree, suite: string, caseGlob: string): Promise<SuiteRun> {
    const listing = await this.listing(tree);
    const cases = listing[suite]?.filter((name) => matchesGlob(caseGlob, name)) ?? [];
    const scope = globForSuite(suite);
    return { ...(await this.#boot(tree, scope, { [suite]: cases }, `${scope}.${caseGlob}`)), listing };
  }

  /** Exactly one boot. */
  async observe(tree: Tree, scope: string): Promise<Observation> {
    return (await this.#boot(tree, scope, await this.listing(tree))).observation;
  }

  async #runScope(tree: Tree, scope: string, listing: Listing, depth = 0): Promise<Booted[]> {
    const first = await this.#boot(tree, scope, listing);
    const stopped = first.observation.incidents.some(({ kind }) => kind !== "splat");
    const suites = Object.keys(listing);
    const rest = stopped && depth < suites.length ? globsForSuites(first.unreached, suites) : [];
    return [
      first,
      ...(await Promise.all(rest.map((glob) => this.#runScope(tree, glob, listing, depth + 1)))).flat(),
    ];
  }

  #boot(tree: Tree, scope: string, listing: Listing, filter = scope): Promise<Booted> {
    return this.#limit(async () => {
      const reader = new ConsoleReader(scope, listing, this.noise);
      const end = await boot(
        tree,
        this.machine,
        ["printk.time=1", "kunit.enable=1", `kunit.filter_glob=${filter}`],
        {
          line: (text) => reader.line(text),
          onStall: () => reader.onStall(),
          patienceSeconds: () => this.#patienceFor(reader.place.group, reader.mayBeRunning),
        },
      );
      const observation = reader.finish(end);
      for (const { kind, test } of observation.incidents) if (kind === "hang") this.#hungBefore.add(test);
      const { secondsBySuite, secondsByCase } = reader;
      const log = reader.log.join("\n");
      return { observation, listing, secondsBySuite, secondsByCase, log, unreached: reader.unreached() };
    });
  }

  #patienceFor(group: string | null, tests: (string | null)[]): number {
    const { slowdown } = this.machine;
    const baseTests = this.#base?.listing[group ?? ""]?.map((name) => `${group}.${name}`) ?? [];
    const onBase = group === null || tests.every((test) => baseTests.includes(test ?? ""));
    const hungBefore = tests.some((test) => this.#hungBefore.has(test));
    if (!hungBefore && !(this.#base && onBase)) return PATIENCE.unknownTest * slowdown;
    const { least, factor } = hungBefore ? PATIENCE.hungBefore : PATIENCE.knownTest;
    return Math.max(least * slowdown, factor * (this.#base?.secondsBySuite[group ?? ""] ?? 0));
  }
}

interface Booted extends SuiteRun {
  unreached: string[];
}
