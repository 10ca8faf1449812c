import type { GapCause } from "../../../src/model/gap.js";
import { compilerOf, type Target, withOptions } from "../../../src/model/kernel.js";
import { CompileTask } from "../../../src/plan/compile/task.js";
import { buildSeries } from "../../engine/build.js";
import type { Workbench } from "../../workspace/workbench.js";
import { type Build, buildBase, lastLines } from "../kbuild/build.js";
import { EXTRA_WARNINGS, onThisHost } from "../kbuild/make.js";
import { makeCommands } from "../kbuild/reproduce.js";
import { objectsBuilder } from "./builder.js";
import { Compiler, fromSnapshot } from "./compiler.js";
import { recordCoverage } from "./coverage.js";
import { whyNoSparse } from "./sparse.js";
import { tipFirst } from "./tip-first.js";

export const Task = CompileTask;

export async function run(bench: Workbench, task: CompileTask): Promise<void> {
  const spec = onThisHost(task);
  const base = bench.sandbox.has(compilerOf(spec)) ? await prepared(bench, spec) : null;
  if (!base?.value.ok) {
    const [cause, reason]: [GapCause, string] = base
      ? ["build-failed", `the base does not build for ${spec.arch} (${lastLines(base.value.log)[0]})`]
      : ["missing-tool", bench.lacks([compilerOf(spec)]) ?? ""];
    const units = task.variants.flatMap(({ steps }) => steps.flatMap((step) => step.units));
    for (const path of new Set(units.flatMap(({ covers }) => covers))) bench.compiled(path, [cause, reason]);
    return bench.gap(cause, `The build for ${spec.arch}`, reason);
  }
  const obstacle = task.sparse && (await whyNoSparse(bench, base.tree));
  if (obstacle) bench.gap("missing-tool", "The sparse check", obstacle);

  const traced = new Set<string>();
  for (const [index, variant] of task.variants.entries()) {
    const { options, steps } = variant;
    const compiler = new Compiler(bench, withOptions(spec, options), {
      ...task,
      sparse: task.sparse && !obstacle,
    });
    const objects = [...new Set(steps.at(-1)?.units.map(({ object }) => object))];
    const commands = makeCommands(compiler.spec, objects.length > 0 ? ["W=1", ...objects] : []);
    bench.record({ fact: "reproduce", commands });
    // The same few options are turned off for series after series, so those configurations are kept too.
    const own = variant.off ? await prepared(bench, compiler.spec) : base;
    if (!own.value.ok) {
      bench.gap("build-failed", `The build without CONFIG_${variant.off}`, "the base does not build so");
      continue;
    }
    const start = { steps, snapshot: fromSnapshot(own, own !== base || Object.keys(options).length === 0) };
    const planned = task.everyPatch ? start : await tipFirst(bench, compiler, start, traced);
    const builder = objectsBuilder(bench, compiler, {
      name: `config-${index + 1}`,
      origin: start.snapshot,
      ...planned,
    });
    await recordCoverage(bench, { ...variant, ...planned }, await buildSeries(bench, builder, true));
  }
}

export async function warm(bench: Workbench, task: CompileTask): Promise<void> {
  const spec = onThisHost(task);
  if (!bench.sandbox.has(compilerOf(spec))) return;
  for (const options of [{}, ...task.variants.filter(({ off }) => off).map((variant) => variant.options)])
    await prepared(bench, withOptions(spec, options));
}

/** The base, configured and ready to compile objects in. */
function prepared(bench: Workbench, spec: Target): Promise<Build> {
  return buildBase(bench, { spec, targets: [...EXTRA_WARNINGS, "prepare"] });
}
