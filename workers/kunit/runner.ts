import pLimit, { type LimitFunction } from "p-limit";
import { z } from "zod";
import type { KnownNoise } from "../../src/model/jobs/kunit.js";
import { mergeObservations, Observation } from "../../src/model/observation.js";
import { boot } from "../machines/boot.js";
import type { Machine } from "../machines/machine.js";
import type { Tree } from "../workspace/tree.js";
import { ConsoleReader } from "./console-reader.js";
import { globsForSuites } from "./globs.js";
import { type Listing, listSuites } from "./listing.js";

/** How long a test may give no result: the least, and a multiple of its suite's time on the base. */
const PATIENCE = {
  unknownTest: 90,
  knownTest: { least: 20, factor: 10 },
  /** It has already outlasted the longer limit once. */
  hungBefore: { least: 2, factor: 5 },
};

/** Each boot may touch a gigabyte. */
const MOST_BOOTS_AT_ONCE = 8;

export const SuiteRun = z.object({
  observation: Observation,
  listing: z.record(z.string(), z.array(z.string())),
  secondsBySuite: z.record(z.string(), z.number()),
  log: z.string(),
});
export type SuiteRun = z.infer<typeof SuiteRun>;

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
    const boots = (await Promise.all(scopes.map((scope) => this.#runScope(tree, scope, listing)))).flat();
    const observation = mergeObservations(boots.map((one) => one.observation));
    // A kernel that cannot boot does so in every scope.
    observation.incidents = observation.incidents.filter(
      (one, index, all) =>
        one.group !== null || all.findIndex(({ summary }) => summary === one.summary) === index,
    );
    return {
      observation,
      listing,
      secondsBySuite: Object.assign({}, ...boots.map(({ reader }) => reader.secondsBySuite)),
      log: boots.map(({ reader }) => reader.log.join("\n")).join("\n\n"),
    };
  }

  /** Exactly one boot. */
  async observe(tree: Tree, scope: string): Promise<Observation> {
    return (await this.#boot(tree, scope, await this.listing(tree))).observation;
  }

  async #runScope(tree: Tree, scope: string, listing: Listing, depth = 0): Promise<Booted[]> {
    const first = await this.#boot(tree, scope, listing);
    const stopped = first.observation.incidents.some(({ kind }) => kind !== "splat");
    const suites = Object.keys(listing);
    const rest = stopped && depth < suites.length ? globsForSuites(first.reader.unreached(), suites) : [];
    return [
      first,
      ...(await Promise.all(rest.map((glob) => this.#runScope(tree, glob, listing, depth + 1)))).flat(),
    ];
  }

  #boot(tree: Tree, scope: string, listing: Listing): Promise<Booted> {
    return this.#limit(async () => {
      const reader = new ConsoleReader(scope, listing, this.noise);
      const end = await boot(tree, this.machine, ["kunit.enable=1", `kunit.filter_glob=${scope}`], {
        line: (text) => reader.line(text),
        onStall: () => reader.onStall(),
        patienceSeconds: () => this.#patienceFor(reader.place),
      });
      const observation = reader.finish(end);
      for (const { kind, test } of observation.incidents) if (kind === "hang") this.#hungBefore.add(test);
      return { reader, observation };
    });
  }

  #patienceFor({ group, test }: { group: string | null; test: string | null }): number {
    const { slowdown } = this.machine;
    const onBase = group === null || this.#base?.listing[group]?.some((name) => test === `${group}.${name}`);
    if (!this.#hungBefore.has(test) && !(this.#base && onBase)) return PATIENCE.unknownTest * slowdown;
    const { least, factor } = this.#hungBefore.has(test) ? PATIENCE.hungBefore : PATIENCE.knownTest;
    return Math.max(least * slowdown, factor * (this.#base?.secondsBySuite[group ?? ""] ?? 0));
  }
}

interface Booted {
  reader: ConsoleReader;
  observation: Observation;
}
