import { isError } from "../../../src/model/diagnostic.js";
import type { Observation } from "../../../src/model/observation.js";
import type { TestsBuild } from "../../builders/selftests/builder.js";
import type { BuiltCollection } from "../../builders/selftests/collection.js";
import type { Point } from "../../engine/series-builds.js";
import type { Kernel } from "./kernels.js";
import { once } from "./once.js";
import type { Guest, GuestRunner } from "./runner.js";
import { SteadyNames } from "./steady-names.js";

/** One collection on its kernel, at any point of the series. */
export class Guests {
  readonly names = new SteadyNames();
  /** The seconds that each program is given. */
  readonly limits = new Map<string, number>();
  readonly installed: (build: TestsBuild) => Promise<string>;

  constructor(
    readonly runner: GuestRunner,
    readonly kernel: Kernel,
    readonly tests: BuiltCollection,
  ) {
    this.installed = once((build) => tests.builder.install(build));
  }

  /** Null when the kernel does not build there. */
  async at(point: Point): Promise<Guest | null> {
    const build = await this.kernel.builds.at(point);
    if (!build.value.ok) return null;
    const tests = await this.installed(await this.tests.builds.at(point));
    return { kernel: await this.kernel.bootable(build), tests };
  }

  async run(point: Point, programs: string[]): Promise<Observation | null> {
    const guest = await this.at(point);
    if (!guest) return null;
    const limits = programs
      .filter((program) => this.limits.has(program))
      .map((program) => [program, this.limits.get(program) ?? 0] as const);
    const observation = await this.runner.observe(guest, new Map(limits));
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
    return (await this.tests.builds.at(point)).value.diagnostics.filter(isError).length;
  }
}
