import type { Finding } from "../../src/model/finding.js";
import type { Observation } from "../../src/model/observation.js";
import type { Symptom } from "../../src/verdict/symptom.js";
import type { Point, Rig } from "../investigate/rig.js";
import type { SeriesBuilds } from "../kbuild/series-builds.js";
import { traceWithSourceLines } from "../kbuild/source-lines.js";
import { ALL_SUITES, globForSuite, NO_SUITE } from "./globs.js";
import type { KunitCommand } from "./reproduce.js";
import type { KunitRunner } from "./runner.js";

export function kunitRig(
  runner: KunitRunner,
  builds: SeriesBuilds,
  command: KunitCommand,
  crossCompile: string,
): Rig {
  return {
    parallel: runner.parallel,
    alone: (group: string | null): string => (group === null ? NO_SUITE : globForSuite(group)),
    async observe(point: Point, scope: string): Promise<Observation | null> {
      const build = await builds.at(point);
      return build.value.ok ? runner.observe(build.tree, scope) : null;
    },
    async describe(symptom: Symptom, scope: string): Promise<Pick<Finding, "evidence" | "reproduce">> {
      const filter = [NO_SUITE, ALL_SUITES].includes(scope) ? [] : [scope];
      if (symptom.kind === "failure")
        return { evidence: symptom.result.detail, reproduce: [command("run", ...filter)] };
      const { kind, lines } = symptom.incident;
      const tip = await builds.at({ step: builds.tipStep });
      return {
        evidence: await traceWithSourceLines(tip.tree, lines, crossCompile),
        reproduce: [
          command("run", ...(kind === "hang" ? ["--timeout=60"] : []), "--raw_output=all", ...filter),
        ],
      };
    },
  };
}
