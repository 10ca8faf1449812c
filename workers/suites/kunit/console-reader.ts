import type { Incident, Observation } from "../../../src/model/observation.js";
import type { KnownNoise } from "../../../src/model/splat.js";
import type { TestResult } from "../../../src/model/test-result.js";
import { matchesGlob } from "../../../src/model/text.js";
import { consoleText } from "../../../src/results/console.js";
import { KtapParser } from "../../../src/results/ktap.js";
import type { BootEnd } from "../../guest/boot.js";
import { BootConsole, type Place } from "../../guest/console.js";
import { now } from "../../workspace/budget.js";
import { HEADER, type Listing, SHUTDOWN } from "./listing.js";

/** With `kunit.stats_enabled=2`, this comes just before the result of each case and of each suite. */
const STATISTICS = /^( *)# (.+): pass:\d+ fail:\d+ skip:\d+ total:\d+$/;
const KERNEL_CLOCK = /^\[ *(\d+\.\d+)\]/;
/** From here on lockdep and the checks of spinlocks report nothing. */
const LOCKDEP_OFF =
  /^(Disabling lock debugging due to kernel taint|turning off the locking correctness validator)/;

/** Follows one KUnit boot's console, and knows at each line which test is running. */
export class ConsoleReader {
  readonly secondsBySuite: Record<string, number> = {};
  readonly secondsByCase: Record<string, Record<string, number>> = {};
  /** The suite in which the kernel gave up its lock debugging. */
  endsLockdep: string | null = null;
  readonly #results: TestResult[] = [];
  readonly console: BootConsole;
  readonly #finished = new Set<string>();
  /** Those whose statistics were read. Printk may still hold their result. */
  readonly #ended = new Set<string>();
  readonly #ktap = new KtapParser({ kind: "kunit", onResult: (result): void => this.#record(result) });
  #started = false;
  #shutDown = false;
  #lastResultAt = now();
  /** A result arrives late, but carries the time at which its case ended. */
  #kernelClock = 0;
  #lastResultOnKernelClock = 0;
  #stall: (Place & { lines: string[]; splats: number; mayHoldResult: boolean }) | undefined;

  constructor(
    private readonly scope: string,
    private readonly listing: Listing,
    noise: KnownNoise[],
  ) {
    this.console = new BootConsole(noise);
  }

  /** KUnit names a test only when it ends, so the one running is the first of the listing that has not. */
  get place(): Place {
    const [suite, inner] = this.#ktap.open;
    const open = suite !== undefined && this.#ended.has(suite) ? undefined : suite;
    const parameterised = open === undefined || this.#ended.has(`${open}.${inner}`) ? undefined : inner;
    // A suite's init function runs before its header is printed.
    const group = open ?? (this.#started ? this.#expected().find((one) => !this.#isOver(one)) : undefined);
    if (group === undefined) return { group: null, test: null };
    const running = parameterised ?? this.#casesOf(group).find((name) => !this.#isOver(`${group}.${name}`));
    return { group, test: open === undefined || running === undefined ? group : `${group}.${running}` };
  }

  /** Printk holds a result back until the next message, so a silent case may be running in place of the one before. */
  get mayBeRunning(): (string | null)[] {
    const { group, test } = this.place;
    const cases = this.#casesOf(group ?? "").map((name) => `${group}.${name}`);
    const index = cases.indexOf(test ?? "");
    return index < 0 ? [test] : cases.slice(index, index + 2);
  }

  line(raw: string): boolean {
    const [progress, started] = [this.#results.length + this.#ended.size, this.#started];
    const line = consoleText(raw);
    if (HEADER.test(line) && !started) [this.#started, this.#lastResultAt] = [true, now()];
    this.#shutDown ||= SHUTDOWN.test(line);
    this.console.line(raw, this.place);
    if (LOCKDEP_OFF.test(line)) this.endsLockdep ??= this.place.group;
    this.#kernelClock = Number(KERNEL_CLOCK.exec(raw)?.[1] ?? this.#kernelClock);
    if (!this.#stall) {
      this.#noteEnd(line);
      this.#ktap.line(raw);
    } else if (this.#stall.mayHoldResult) {
      // The forced trace lets out the result that printk was holding back.
      this.#ktap.line(raw);
      this.#stall = { ...this.#stall, ...this.place, mayHoldResult: false };
    }
    return this.#results.length + this.#ended.size > progress || this.#started !== started;
  }

  onStall(): void {
    this.#stall = {
      ...this.place,
      lines: this.console.tail,
      splats: this.console.kept.length,
      mayHoldResult: true,
    };
  }

  /** The suites of the scope that this boot did not get to. */
  unreached(): string[] {
    const { group } = this.#stall ?? this.place;
    return group === null
      ? []
      : this.#expected().filter((suite) => suite !== group && !this.#finished.has(suite));
  }

  /** The suites of the scope behind the one that ended lock debugging. */
  withoutLockdep(): string[] {
    const expected = this.#expected();
    return this.endsLockdep === null ? [] : expected.slice(expected.indexOf(this.endsLockdep) + 1);
  }

  finish(end: BootEnd): Observation {
    const place = this.place;
    this.console.end();
    const stop = this.#stopIncident(end, place);
    const splats = this.console.withoutNoise();
    const groups = [...this.#results.map(({ path }) => path[0]), stop?.group].filter(
      (group) => group != null,
    );
    return {
      results: this.#results,
      incidents: [...splats, ...(stop ? [stop] : [])],
      scopes: Object.fromEntries(groups.map((group) => [group, this.scope])),
      seconds: end.seconds,
    };
  }

  #stopIncident(end: BootEnd, place: Place): Incident | null {
    if (end.kind !== "exited") {
      const { group, test, lines, splats } = this.#stall ?? {
        ...place,
        lines: this.console.tail,
        splats: this.console.kept.length,
      };
      const trace = this.console.kept.splice(splats).find(({ splat }) => splat?.kind === "panic");
      const dying = this.console.kept.some(({ splat }) => splat?.kind === "panic");
      if (!dying) {
        const where = trace?.lines.filter((line) => /\+0x[0-9a-f]+\/0x/.test(line));
        return {
          kind: "hang",
          group,
          test,
          summary: end.summary,
          splat: null,
          lines: where?.length ? where : lines,
        };
      }
    } else if (this.#shutDown && !this.#stoppedMidway()) return null;

    return this.console.takeCrash(place);
  }

  /** A kernel that shuts down inside a test has not finished either. */
  #stoppedMidway(): boolean {
    return this.#ktap.open.length > 0 && this.#results.length > 0 && this.unreached().length > 0;
  }

  #record(result: TestResult): void {
    const [suite = "", name] = result.path;
    this.#results.push(result);
    this.#finished.add(suite).add(`${suite}.${name}`);
    this.secondsBySuite[suite] = (this.secondsBySuite[suite] ?? 0) + now() - this.#lastResultAt;
    this.#lastResultAt = now();
    if (name && this.#casesOf(suite).includes(name)) {
      const cases = { ...this.secondsByCase[suite] };
      cases[name] = (cases[name] ?? 0) + this.#kernelClock - this.#lastResultOnKernelClock;
      this.secondsByCase[suite] = cases;
    }
    this.#lastResultOnKernelClock = this.#kernelClock;
  }

  #noteEnd(line: string): void {
    const [, indent, name = ""] = STATISTICS.exec(line) ?? [];
    const [suite] = this.#ktap.open;
    if (suite === undefined) return;
    if (indent && this.#casesOf(suite).includes(name)) this.#ended.add(`${suite}.${name}`);
    else if (indent === "" && name === suite) this.#ended.add(suite);
  }

  #isOver(test: string): boolean {
    return this.#finished.has(test) || this.#ended.has(test);
  }

  #casesOf(suite: string): string[] {
    return Object.hasOwn(this.listing, suite) ? (this.listing[suite] ?? []) : [];
  }

  #expected(): string[] {
    return Object.keys(this.listing).filter((suite) => matchesGlob(this.scope, suite));
  }
}
