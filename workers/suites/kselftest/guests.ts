import { isError } from "../../../src/model/diagnostic.js";
import type { Observation } from "../../../src/model/observation.js";
import { once } from "../../../src/model/once.js";
import type { RunSettings } from "../../../src/plan/kselftest/task.js";
import type { Build } from "../../builders/kbuild/build.js";
import type { TestsBuild } from "../../builders/selftests/builder.js";
import type { BuiltCollection } from "../../builders/selftests/collection.js";
import type { Point } from "../../engine/series-builds.js";
import type { Tree } from "../../workspace/tree.js";
import type { BootingTask, Kernel } from "./kernels.js";
import type { Call, Guest, GuestRunner, Runs } from "./runner.js";
import type { Entry } from "./scope.js";
import { selecting, type TestSources } from "./sources.js";
import { SteadyNames } from "./steady-names.js";

/** Past this many, a program runs whole. */
const MAX_CASES = 64;

export interface CollectionRun {
  task: BootingTask;
  settings: RunSettings;
  runner: GuestRunner;
  kernel: Kernel;
  /** The kernel at a point, or its build for coverage, with the collection's own modules and ready to boot. */
  bootable(point: Point, forCoverage?: Build): Promise<Tree>;
  tests: BuiltCollection;
  sourcesAt(step: number): TestSources;
  /** Makes a folder for an installation. */
  newFolder(): Promise<string>;
  /** Its share of the job's time, confirming included. */
  seconds: number;
}

/** A step's kernel as it is built for coverage, and what takes its counters. */
export type Measuring = { build: Build } & Pick<Guest, "onCounters">;

/** One collection on its kernel, at any point of the series. */
export class Guests {
  readonly names = new SteadyNames();
  /** The seconds that each program is given. */
  readonly limits = new Map<string, number>();
  /** Those that it took on the tip. */
  readonly seconds = new Map<string, number>();
  /** The kernel of the first run of the tip, where that had counters. */
  measuredOn: Build | null = null;
  readonly #installed = once(async (build: TestsBuild): Promise<string> => {
    const folder = await this.collection.newFolder();
    await this.collection.tests.builder.install(build, folder);
    return folder;
  });

  constructor(readonly collection: CollectionRun) {}

  async installedAt(step: number): Promise<ReturnType<Tree["withFolder"]>> {
    const build = await this.collection.tests.builds.at({ step });
    return build.tree.withFolder(await this.#installed(build));
  }

  /** As many boots as the programs need. None starts after `seconds`. */
  async runAll(
    step: number,
    limits: ReadonlyMap<string, number>,
    seconds: number,
    measuring?: Measuring,
  ): Promise<Runs> {
    const guest = await this.#at({ step }, measuring);
    if (!guest) return { byProgram: new Map(), failedBoot: null, crashedEmulator: [] };
    const calls = [...limits].map(([program, limit]) => this.#call({ program, cases: [] }, limit, step));
    return this.collection.runner.run(guest, await Promise.all(calls), seconds);
  }

  /** One boot, or one run from a saved guest. */
  async run(point: Point, entries: Entry[], mayResume: boolean): Promise<Observation | null> {
    const guest = await this.#at(point);
    if (!guest) return null;
    const calls = entries
      .filter(({ program }) => this.limits.has(program))
      .map((entry) => this.#call(entry, this.limits.get(entry.program) ?? 0, point.step));
    const observation = await this.collection.runner.observe(guest, await Promise.all(calls), mayResume);
    if (!observation) return null;
    // A program that is not there has not failed. If it only did not build, this point cannot tell.
    const missing = observation.results.filter(({ detail }) =>
      /^Warning: file \S+ is missing!/.test(detail[0] ?? ""),
    );
    if (missing.length > 0 && (await this.#errorsAt(point)) > (await this.#errorsAt({ step: 0 })))
      return null;
    const results = observation.results.filter((result) => !missing.includes(result));
    return this.names.apply({ ...observation, results });
  }

  /** What a program must be told in order to run only these of its cases. Empty when it cannot be. */
  selectable(program: string, cases: string[]): string[] {
    const { runner, settings } = this.collection;
    const pattern = settings.runners[/:([^/]+)/.exec(program)?.[1] ?? ""]?.case;
    const form = pattern ? new RegExp(pattern) : runner.withHarness.has(program) ? /^([\w.]+)$/ : null;
    const tests = [...new Set(cases.map((name) => form?.exec(name)?.[1] ?? ""))];
    return tests.length > MAX_CASES || tests.includes("") ? [] : tests;
  }

  /** How a program is started in its collection's folder. Undefined when its name is all. */
  async command({ program, cases }: Entry, step: number): Promise<string[] | undefined> {
    const { settings, sourcesAt } = this.collection;
    const name = program.slice(program.indexOf(":") + 1);
    const own = (await sourcesAt(step).ofRunners()).find((one) => one.program?.name === name)?.program;
    const select = settings.runners[own?.runner ?? name]?.select ?? ["-r{test}"];
    if (!own) return cases.length > 0 ? [name, ...selecting(select, cases)] : undefined;
    return [own.runner, ...own.arguments, ...selecting(select, cases.length > 0 ? cases : own.tests)];
  }

  async #call(entry: Entry, seconds: number, step: number): Promise<Call> {
    const command = await this.command(entry, step);
    return { program: entry.program, seconds, ...(command && { command }) };
  }

  /** Null when the kernel does not build there. */
  async #at(point: Point, measuring?: Measuring): Promise<Guest | null> {
    const { kernel, bootable } = this.collection;
    const build = await kernel.builds.at(point);
    if (!build.value.ok) return null;
    return {
      tests: await this.#installed(await this.#testsAt(point)),
      kernel: await bootable(point, measuring?.build),
      image: measuring?.build ?? build,
      onCounters: measuring?.onCounters,
    };
  }

  #testsAt({ step, commit, restore }: Point): Promise<TestsBuild> {
    if (commit) return this.collection.tests.builds.at({ step, commit });
    const areKept = restore?.keepTests && !restore.paths.some((path) => path.startsWith("tools/"));
    return this.collection.tests.builds.at(restore && !areKept ? { step, restore } : { step });
  }

  async #errorsAt(point: Point): Promise<number> {
    return (await this.#testsAt(point)).value.diagnostics.filter(isError).length;
  }
}
