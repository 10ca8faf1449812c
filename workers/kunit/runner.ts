import pLimit, { type LimitFunction } from "p-limit";
import type { KnownNoise } from "../../src/model/jobs/kunit.js";
import type { Observation } from "../../src/model/observation.js";
import { boot } from "../machines/boot.js";
import type { Machine } from "../machines/machine.js";
import type { Tree } from "../workspace/tree.js";
import { ConsoleReader } from "./console-reader.js";
import { globForSuite, globsForSuites, matchesGlob } from "./globs.js";
import { type Listing, listSuites } from "./listing.js";
import { Patience } from "./patience.js";
import { mergeRuns, type SuiteRun } from "./suite-run.js";

/** Each boot may touch a gigabyte. */
const MOST_BOOTS_AT_ONCE = 8;

/** Boots kernels and runs their KUnit suites. */
export class KunitRunner {
  readonly parallel: number;
  readonly #limit: LimitFunction;
  readonly #listings = new Map<Tree, Promise<Listing>>();
  readonly #patience: Patience;

  constructor(
    private readonly machine: Machine,
    private readonly noise: KnownNoise[],
    cores: number,
  ) {
    this.parallel = Math.min(cores, MOST_BOOTS_AT_ONCE);
    this.#limit = pLimit(this.parallel);
    this.#patience = new Patience(machine.slowdown);
  }

  /** Takes the time limits from the base's own run. */
  learnFrom(base: SuiteRun): void {
    this.#patience.learnFromBase(base);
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
        ["printk.time=1", "kunit.enable=1", "kunit.stats_enabled=2", `kunit.filter_glob=${filter}`],
        {
          line: (text) => reader.line(text),
          onStall: () => reader.onStall(),
          patienceSeconds: () => this.#patience.secondsFor(reader.place.group, reader.mayBeRunning),
        },
      );
      const observation = reader.finish(end);
      const { secondsBySuite, secondsByCase } = reader;
      this.#patience.learnFrom({ observation, secondsByCase });
      const log = reader.log.join("\n");
      return { observation, listing, secondsBySuite, secondsByCase, log, unreached: reader.unreached() };
    });
  }
}

interface Booted extends SuiteRun {
  unreached: string[];
}
