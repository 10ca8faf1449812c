import pLimit, { type LimitFunction } from "p-limit";
import { type Observation, withoutGroups } from "../../../src/model/observation.js";
import { once } from "../../../src/model/once.js";
import type { KnownNoise } from "../../../src/model/splat.js";
import { boot } from "../../guest/boot.js";
import type { Machine } from "../../guest/machine.js";
import type { Tree } from "../../workspace/tree.js";
import { ConsoleReader } from "./console-reader.js";
import { globsForSuites } from "./globs.js";
import { type Listing, listSuites } from "./listing.js";
import { mergeRuns, type SuiteRun } from "./suite-run.js";
import { Timeouts } from "./timeouts.js";

/** Each boot may touch a gigabyte. */
const MAX_BOOTS_AT_ONCE = 8;
const KERNEL_ARGUMENTS = ["printk.time=1", "kunit.enable=1", "kunit.stats_enabled=2"];

/** Boots kernels and runs their KUnit suites. */
export class KunitRunner {
  readonly parallel: number;
  readonly #limit: LimitFunction;
  readonly listing = once((tree: Tree): Promise<Listing> => listSuites(tree, this.machine));
  readonly timeouts: Timeouts;

  constructor(
    private readonly machine: Machine,
    private readonly noise: KnownNoise[],
    cores: number,
    /** Whether a suite that runs after the end of lock debugging runs again. */
    private readonly needsLockdep = false,
  ) {
    this.parallel = Math.min(cores, MAX_BOOTS_AT_ONCE);
    this.#limit = pLimit(this.parallel);
    this.timeouts = new Timeouts(machine.slowdown);
  }

  /** One boot for each scope, and after a crash or hang further boots for the suites behind it. */
  async run(tree: Tree, scopes: string[]): Promise<SuiteRun> {
    const listing = await this.listing(tree);
    const boots = await Promise.all(scopes.map((scope) => this.#runScope(tree, scope, listing)));
    return mergeRuns(boots.flat());
  }

  /** Exactly one boot. */
  async observe(tree: Tree, scope: string): Promise<Observation> {
    return (await this.#boot(tree, scope, await this.listing(tree))).observation;
  }

  async #runScope(tree: Tree, scope: string, listing: Listing, depth = 0): Promise<Booted[]> {
    const booted = await this.#boot(tree, scope, listing);
    const unchecked = this.needsLockdep ? booted.withoutLockdep : [];
    const first = { ...booted, observation: withoutGroups(booted.observation, unchecked) };
    const stopped = first.observation.incidents.some(({ kind }) => kind !== "splat");
    const suites = Object.keys(listing);
    const again = [...new Set([...unchecked, ...(stopped ? first.unreached : [])])];
    const rest = depth < suites.length ? globsForSuites(again, suites) : [];
    const behind = await Promise.all(rest.map((glob) => this.#runScope(tree, glob, listing, depth + 1)));
    return [first, ...behind.flat()];
  }

  #boot(tree: Tree, scope: string, listing: Listing): Promise<Booted> {
    return this.#limit(async () => {
      const reader = new ConsoleReader(scope, listing, this.noise);
      const end = await boot(tree, this.machine, [...KERNEL_ARGUMENTS, `kunit.filter_glob=${scope}`], {
        line: (text) => reader.line(text),
        onStall: () => reader.onStall(),
        timeoutSeconds: () => this.timeouts.secondsFor(reader.place.group, reader.mayBeRunning),
      });
      const observation = reader.finish(end);
      const { secondsBySuite, secondsByCase } = reader;
      this.timeouts.learnFrom({ observation, secondsByCase });
      const log = reader.console.log.join("\n");
      const endLockdep = reader.endsLockdep === null ? [] : [reader.endsLockdep];
      const run = { observation, listing, secondsBySuite, secondsByCase, endLockdep, log };
      return { ...run, unreached: reader.unreached(), withoutLockdep: reader.withoutLockdep() };
    });
  }
}

interface Booted extends SuiteRun {
  unreached: string[];
  withoutLockdep: string[];
}
