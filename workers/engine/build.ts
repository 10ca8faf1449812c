import { between } from "../../src/model/commit.js";
import { type BuildFact, factsOf } from "../../src/model/evidence.js";
import { plural } from "../../src/model/text.js";
import {
  type BuildPair,
  blamedDiagnostics,
  buildPairs,
  freshDiagnostics,
  warningsInOldCode,
} from "../../src/verdict/builds.js";
import type { Workbench } from "../workspace/workbench.js";
import { blameDiagnostics } from "./blame-diagnostics.js";
import type { Builder, Described } from "./builder.js";
import { SeriesBuilds } from "./series-builds.js";

/** Builds the base, the tip and, as far as asked and time allows, each patch. Then bisects what is new. */
export async function buildSeries<State>(
  bench: Workbench,
  builder: Builder<State>,
  everyPatch: boolean,
): Promise<SeriesBuilds<State>> {
  const { name, target, planned } = builder;
  const builds = new SeriesBuilds(bench, builder);
  const isKernel = builder.builder === "kernel";
  const { tipStep } = bench;
  const logName = isKernel ? "build" : `build-${name.replace(/\W+/g, "-")}`;
  const described = new Map<number, Described>();
  const recorded = (): BuildFact[] => factsOf(bench.facts, "build").filter((fact) => fact.name === name);
  const hasNews = (pair: BuildPair): boolean => blamedDiagnostics(pair, bench).news.length > 0;

  async function add(step: number): Promise<void> {
    const build = await builds.at({ step });
    const own = builder.describe(build, step);
    const baseline = await planned?.baseline(build, step);
    described.set(step, own);
    const about = { fact: "build", builder: builder.builder, name, target, step } as const;
    const fact: BuildFact = { ...about, ...own.result, baseline: baseline?.result };
    const pairs = buildPairs([...recorded(), fact]).filter(
      ({ from, after }) => after === fact || (from === step && !baseline),
    );
    // Before the build itself, so that an error cannot leave it to be judged without them.
    for (const pair of pairs)
      await recordUnreadFiles(bench, pair, baseline ?? described.get(pair.from) ?? own);
    bench.record(fact);
    if (step === tipStep || pairs.some(hasNews) || (isKernel && !own.result.objects[0]?.ok))
      bench.attach(`${logName}-${step}.log`, own.log);
  }

  for (const step of planned?.steps ?? between(-1, tipStep)) {
    if (planned || [0, tipStep].includes(step) || (everyPatch && bench.budget.allowsMiddlePatch()))
      await add(step);
  }
  while (bench.budget.allowsMiddlePatch()) {
    const wide = buildPairs(recorded()).find((pair) => pair.after.step - pair.from > 1 && hasNews(pair));
    if (!wide) break;
    await add(Math.floor((wide.from + wide.after.step) / 2));
  }
  await blameDiagnostics(bench, builds, buildPairs(recorded()));
  const skipped = tipStep + 1 - described.size;
  if (everyPatch && !planned && skipped > 0)
    bench.gap("no-time", `The ${name} build of ${plural(skipped, "patch", "patches")} before the last`);
  return builds;
}

/** For the warnings that point at none of the series' lines: which of their files are compiled for the first time. */
async function recordUnreadFiles(bench: Workbench, pair: BuildPair, before: Described): Promise<void> {
  const fresh = freshDiagnostics(pair, bench.patches);
  if (fresh.length === 0) return;
  await bench.recordSource(pair.after.step);
  const warnings = warningsInOldCode(fresh, bench.facts, pair.after.step);
  for (const object of new Set(warnings.map((one) => one.object))) {
    const own = warnings.flatMap((one) => (one.object === object && one.diagnostic.file) || []);
    const candidates = [...new Set(own)].filter((file) => !file.startsWith("/"));
    const read = await before.filesRead(candidates, object.name);
    const files: string[] = [];
    // A generated header is not in the base, and may come of a file that the series changes.
    for (const file of candidates.filter((one) => !read.includes(one)))
      if ((await bench.git.readFile(bench.subject.base, file)) !== null) files.push(file);
    bench.record({ fact: "unread", name: pair.after.name, step: pair.from, object: object.name, files });
  }
}
