import { nameOf, type Symptom } from "../../src/verdict/symptom.js";
import { suspectFor } from "../investigate/describe.js";
import { type BuildState, lastLines } from "../kbuild/build.js";
import type { Workbench } from "../workspace/workbench.js";
import { hasBooted } from "./base.js";
import type { SuiteRun } from "./suite-run.js";

export function noteBrokenBase(bench: Workbench, base: BuildState): void {
  const error = base.diagnostics.find(({ severity }) => severity === "error");
  const cause = error ? `${error.file ?? error.tool}: ${error.text}` : lastLines(base.log).at(-1);
  bench.outcome.inconclusive = { cause: "broken-base", reason: `the base does not build (${cause})` };
  bench.attach("base-build.log", base.log);
}

/** A series on a base that does not build or boot gets credit for mending it, and no blame. */
export function judgeWithoutBase(
  bench: Workbench,
  base: { build: BuildState; run: SuiteRun | null },
  tip: SuiteRun,
): void {
  const { outcome } = bench;
  if (base.run) bench.attach("base-console.log", base.run.log);
  if (!hasBooted(tip)) {
    const stop = base.run?.observation.incidents.at(-1);
    const reason = base.run
      ? `the base runs no test (${stop?.summary ?? "it has none"})`
      : "the base does not build, and the series does not boot";
    outcome.inconclusive = { cause: "broken-base", reason };
    return;
  }
  const broken = base.build.diagnostics.filter(({ severity }) => severity === "error");
  const mended = base.run
    ? ["boot"]
    : broken.map(({ symbol, file, tool }) => `build of ${file ?? symbol ?? tool}`);
  outcome.changes.fixed = [...new Set(mended)];
  outcome.notes.push(`The base does not ${base.run ? "boot" : "build"}, and the series mends that.`);

  const { results, incidents } = tip.observation;
  const symptoms: Symptom[] = [
    ...results
      .filter(({ status }) => status === "fail")
      .map((result) => ({ kind: "failure" as const, result })),
    ...incidents.map((incident) => ({ kind: "incident" as const, incident })),
  ];
  outcome.suspects = symptoms.map((one) =>
    suspectFor(one, outcome.profile, "seen once, with no base to compare with"),
  );
  outcome.changes.unconfirmed = [...new Set(symptoms.map(nameOf))];
  outcome.notCovered.push("With no base to compare with, new warnings could not be told from old ones.");
}
