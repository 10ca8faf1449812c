import { isError } from "../../src/model/diagnostic.js";
import type { BuildResult } from "../../src/model/evidence.js";
import { type BuildPair, blamedDiagnostics, faultOf, lookForDiagnostic } from "../../src/verdict/builds.js";
import { now } from "../workspace/budget.js";
import type { Workbench } from "../workspace/workbench.js";
import { findCulprit, searchFor } from "./culprit.js";
import type { SeriesBuilds } from "./series-builds.js";

/** Of the time that is left. The rest is for the job's other builds and its tests. */
const BUDGET_SHARE = 0.5;

/** Looks for the commit, or the pair of series, behind each of the builds' new diagnostics. Errors go first. */
export async function blameDiagnostics<State>(
  bench: Workbench,
  builds: SeriesBuilds<State>,
  pairs: BuildPair[],
): Promise<void> {
  const { builder } = builds;
  const deadline = now() + bench.budget.remaining() * BUDGET_SHARE;
  const buildAt = async (commit: string, step: number, object: string): Promise<BuildResult> =>
    builder.probe?.(commit, step, object) ?? builder.describe(await builds.at({ step, commit }), step).result;
  const all = pairs
    .filter(({ from, after }) => searchFor(bench, from, after.step))
    .flatMap((pair) => blamedDiagnostics(pair, bench).news.map((one) => ({ pair, one })));
  all.sort((a, b) => Number(isError(b.one.diagnostic)) - Number(isError(a.one.diagnostic)));

  for (const { pair, one } of all) {
    const { step } = pair.after;
    const { file } = one.diagnostic;
    if (now() > deadline) return;
    await findCulprit(bench, {
      fault: faultOf(one, pair),
      good: pair.from,
      bad: step,
      likely: file && !/^[./]/.test(file) ? [file] : [],
      look: async (commit) =>
        now() > deadline ? null : lookForDiagnostic(one, pair, await buildAt(commit, step, one.object.name)),
    });
  }
}
