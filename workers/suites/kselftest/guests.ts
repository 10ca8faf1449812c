import { isError } from "../../../src/model/diagnostic.js";
import type { Observation } from "../../../src/model/observation.js";
import { once } from "../../../src/model/once.js";
import type { RunSettings } from "../../../src/plan/kselftest/task.js";
import type { TestsBuild } from "../../builders/selftests/builder.js";
import type { BuiltCollection } from "../../builders/selftests/collection.js";
import type { Point } from "../../engine/series-builds.js";
import type { Tree } from "../../workspace/tree.js";
import type { BootingTask, Kernel } from "./kernels.js";
import type { Guest, GuestRunner, Limits, Runs } from "./runner.js";
import { SteadyNames } from "./steady-names.js";

export interface CollectionRun {
  task: BootingTask;
  settings: RunSettings;
  runner: GuestRunner;
  kernel: Kernel;
  tests: BuiltCollection;
  /** Its share of the job's time, confirming included. */
  seconds: number;
}

/** One collection on its kernel, at any point of the series. */
export class Guests {
  readonly names = new SteadyNames();
  /** The seconds that each program is given. */
  readonly limits = new Map<string, number>();
  readonly #installed = once(
    (build: TestsBuild): Promise<string> => this.collection.tests.builder.install(build),
  );

  constructor(readonly collection: CollectionRun) {}

  async installedAt(step: number): Promise<ReturnType<Tree["withFolder"]>> {
    const build = await this.collection.tests.builds.at({ step });
    return build.tree.withFolder(await this.#installed(build));
  }

  /** Null when the kernel does not build there. */
  async #at(point: Point): Promise<Guest | null> {
    const { kernel, tests } = this.collection;
    const build = await kernel.builds.at(point);
    if (!build.value.ok) return null;
    return {
      tests: await this.#installed(await tests.builds.at(point)),
      kernel: await kernel.bootable(build),
    };
  }

  /** As many boots as the programs need, in half of the collection's time. */
  async runAll(step: number, limits: Limits): Promise<Runs> {
    const { runner, seconds } = this.collection;
    const guest = await this.#at({ step });
    return guest ? runner.run(guest, limits, seconds / 2) : { byProgram: new Map(), failedBoot: null };
  }

  /** One boot. */
  async run(point: Point, programs: string[]): Promise<Observation | null> {
    const guest = await this.#at(point);
    if (!guest) return null;
    const limits = programs.flatMap((one) => [...this.limits].filter(([program]) => program === one));
    const observation = await this.collection.runner.observe(guest, new Map(limits));
    // A program that is not there has not failed. If it only did not build, this point cannot tell.
    const missing = observation.results.filter(({ detail }) =>
      /^Warning: file \S+ is missing!/.test(detail[0] ?? ""),
    );
    if (missing.length > 0 && (await this.#errorsAt(point)) > (await this.#errorsAt({ step: 0 })))
      return null;
    const results = observation.results.filter((result) => !missing.includes(result));
    return this.names.apply({ ...observation, results });
  }

  async #errorsAt(point: Point): Promise<number> {
    return (await this.collection.tests.builds.at(point)).value.diagnostics.filter(isError).length;
  }
}
