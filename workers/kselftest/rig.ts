import type { Finding } from "../../src/model/finding.js";
import { SELFTESTS } from "../../src/model/jobs/kselftest.js";
import type { Observation } from "../../src/model/observation.js";
import { shellWord } from "../../src/model/text.js";
import { groupOf, type Symptom } from "../../src/verdict/symptom.js";
import type { Point, Rig } from "../investigate/rig.js";
import type { SeriesBuilds } from "../kbuild/series-builds.js";
import { traceWithSourceLines } from "../kbuild/source-lines.js";
import type { TestsBuild, TestsBuilder, TestsState } from "./build.js";
import type { Guest, GuestRunner } from "./guest.js";
import type { Kernel } from "./kernels.js";
import { once } from "./once.js";
import { SteadyNames } from "./steady-names.js";

export interface Tests {
  builder: TestsBuilder;
  builds: SeriesBuilds<TestsState>;
}

/** Runs one collection's programs at any point of the series. A scope is programs with blanks between. */
export class SelftestRig implements Rig {
  readonly parallel: number;
  readonly names = new SteadyNames();
  /** The seconds that each program is given. */
  readonly limits = new Map<string, number>();
  readonly installed: (build: TestsBuild) => Promise<string>;

  constructor(
    readonly runner: GuestRunner,
    readonly kernel: Kernel,
    readonly tests: Tests,
    private readonly crossCompile: string,
  ) {
    this.parallel = runner.parallel;
    this.installed = once((build) => tests.builder.install(build));
  }

  alone(program: string | null): string {
    return program ?? "";
  }

  /** Null when the kernel does not build there. */
  async guestAt(point: Point): Promise<Guest | null> {
    const build = await this.kernel.builds.at(point);
    if (!build.value.ok) return null;
    const tests = await this.installed(await this.tests.builds.at(point));
    return { kernel: await this.kernel.bootable(build), tests };
  }

  async observe(point: Point, scope: string): Promise<Observation | null> {
    const guest = await this.guestAt(point);
    if (!guest) return null;
    const programs = scope.split(" ").filter((program) => this.limits.has(program));
    const observation = await this.runner.observe(
      guest,
      new Map(programs.map((program) => [program, this.limits.get(program) ?? 0])),
    );
    // A program that is not there has not failed. If it only did not build, this point cannot tell.
    const missing = observation.results.filter(({ detail }) =>
      /^Warning: file \S+ is missing!/.test(detail[0] ?? ""),
    );
    if (missing.length > 0 && (await this.#brokenAt(point))) return null;
    const results = observation.results.filter((result) => !missing.includes(result));
    return this.names.apply({ ...observation, results });
  }

  async describe(symptom: Symptom): Promise<Pick<Finding, "evidence" | "reproduce">> {
    const reproduce = this.reproduce([groupOf(symptom) ?? ""].filter(Boolean));
    if (symptom.kind === "failure") return { evidence: symptom.result.detail, reproduce };
    const tip = await this.kernel.builds.at({ step: this.kernel.builds.tipStep });
    return {
      evidence: await traceWithSourceLines(tip.tree, symptom.incident.lines, this.crossCompile),
      reproduce,
    };
  }

  reproduce(programs: string[]): string[] {
    const { collection } = this.tests.builder;
    const runs = programs.map((program) => shellWord(`./${program.slice(collection.length + 1)}`));
    return [
      ...this.tests.builder.reproduce(true),
      "# as root, on a kernel built from this tree:",
      ...runs.map((run) => `(cd ${SELFTESTS}/kselftest_install/${collection} && ${run})`),
    ];
  }

  async #brokenAt(point: Point): Promise<boolean> {
    const [base, here] = await Promise.all([{ step: 0 }, point].map((one) => this.tests.builds.at(one)));
    const errorsOf = (build?: TestsBuild): number =>
      build?.value.diagnostics.filter(({ severity }) => severity === "error").length ?? 0;
    return errorsOf(here) > errorsOf(base);
  }
}
