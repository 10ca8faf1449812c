import pLimit, { type LimitFunction } from "p-limit";
import { type Observation, withoutGroups } from "../../../src/model/observation.js";
import { once } from "../../../src/model/once.js";
import type { KnownNoise } from "../../../src/model/splat.js";
import { consoleText } from "../../../src/results/console.js";
import { CounterReader, type Counters } from "../../coverage/counters.js";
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

/** For a kernel that is built for coverage. */
export interface Measuring {
  /** The same kernel without counters. */
  listedBy: Tree;
  onCounters(counters: Counters): void;
}

/** Boots kernels and runs their KUnit suites. */
export class KunitRunner {
  readonly parallel: number;
  readonly #limit: LimitFunction;
  /** The listings that are known without a boot. */
  readonly listed = new Map<Tree, Listing>();
  readonly listing = once(
    async (tree: Tree): Promise<Listing> => this.listed.get(tree) ?? listSuites(tree, this.machine),
  );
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
  async run(tree: Tree, scopes: string[], measuring?: Measuring): Promise<SuiteRun> {
    const kernel = { tree, listing: await this.listing(measuring?.listedBy ?? tree), measuring };
    const boots = await Promise.all(scopes.map((scope) => this.#runScope(kernel, scope)));
    return mergeRuns(boots.flat());
  }

  /** Exactly one boot. */
  async observe(tree: Tree, scope: string): Promise<Observation> {
    return (await this.#boot({ tree, listing: await this.listing(tree) }, scope)).observation;
  }

  async #runScope(kernel: Kernel, scope: string, depth = 0): Promise<Booted[]> {
    const booted = await this.#boot(kernel, scope);
    const unchecked = this.needsLockdep ? booted.withoutLockdep : [];
    const first = { ...booted, observation: withoutGroups(booted.observation, unchecked) };
    const stopped = first.observation.incidents.some(({ kind }) => kind !== "splat");
    const suites = Object.keys(kernel.listing);
    const again = [...new Set([...unchecked, ...(stopped ? first.unreached : [])])];
    const rest = depth < suites.length ? globsForSuites(again, suites) : [];
    const behind = await Promise.all(rest.map((glob) => this.#runScope(kernel, glob, depth + 1)));
    return [first, ...behind.flat()];
  }

  #boot({ tree, listing, measuring }: Kernel, scope: string): Promise<Booted> {
    return this.#limit(async () => {
      const reader = new ConsoleReader(scope, listing, this.noise);
      const counters = measuring && new CounterReader(measuring.onCounters);
      const end = await boot(tree, this.machine, [...KERNEL_ARGUMENTS, `kunit.filter_glob=${scope}`], {
        line: (text) => counters?.line(consoleText(text)) || reader.line(text),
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

interface Kernel {
  tree: Tree;
  listing: Listing;
  measuring?: Measuring | undefined;
}

interface Booted extends SuiteRun {
  unreached: string[];
  withoutLockdep: string[];
}
