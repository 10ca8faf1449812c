import { digest } from "../../../src/model/digest.js";
import { commitAt } from "../../../src/model/subject.js";
import type { CompileStep, CompileUnit } from "../../../src/plan/compile/task.js";
import type { Workbench } from "../../workspace/workbench.js";
import { CONFIGURATION, type Compiled, type Compiler, PREPARATION } from "./compiler.js";

interface Planned {
  snapshot: Compiled;
  steps: CompileStep[];
}

/**
 * Compiles the last step, and leaves of the others only what is needed to lay its messages on a patch. `traced`
 * holds the messages that an earlier configuration has laid on theirs.
 */
export async function tipFirst(
  bench: Workbench,
  compiler: Compiler,
  whole: Planned,
  traced: Set<string>,
): Promise<Planned> {
  const { snapshot, steps } = whole;
  const last = steps.at(-1);
  if (!last || steps.length === 1) return whole;
  const latest = new Map<string, CompileUnit>();
  for (const { before, units } of steps) {
    for (const { source } of before) latest.delete(source);
    for (const unit of units) latest.set(unit.source, unit);
  }
  const units = [...latest.values()];
  const commit = commitAt(bench.subject, last.patch);
  const tip = await bench.stage("building the last patch", () => compiler.compile(snapshot, commit, units));

  const noisy = [...tip.value.results].flatMap(([target, result]) => {
    const messages = [...result.diagnostics, ...(result.unlinkable ?? [])].map(({ file, line, text }) => [
      file,
      line,
      text,
    ]);
    return result.ok && messages.length === 0 ? [] : { target, key: digest(target, messages) };
  });
  if (noisy.length === 0) return { snapshot: tip, steps: [{ ...last, units, before: [] }] };
  const wanted = noisy.flatMap(({ target, key }) => (traced.has(key) ? [] : target));
  for (const { key } of noisy) traced.add(key);
  if (wanted.includes(CONFIGURATION) || wanted.includes(PREPARATION)) return whole;

  const sources = units.flatMap(({ source, object, module }) =>
    wanted.includes(object) || wanted.includes(module?.target ?? object) ? source : [],
  );
  // A source that goes may be one of these under its old name.
  const among = (some: CompileUnit[]): CompileUnit[] =>
    some.filter(({ source }) => sources.includes(source) || !latest.has(source));
  const fewer = steps.map((step) => ({ ...step, units: among(step.units), before: among(step.before) }));
  return {
    snapshot,
    steps: fewer.filter((step) => step.units.some(({ source }) => sources.includes(source))),
  };
}
