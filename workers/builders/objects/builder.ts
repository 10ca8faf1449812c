import { posix } from "node:path";
import { lookUpPaths, shortId } from "../../../src/git/objects.js";
import { type Diagnostic, madeDiagnostic } from "../../../src/model/diagnostic.js";
import { digest } from "../../../src/model/digest.js";
import type { BuildResult, BuiltObject } from "../../../src/model/evidence.js";
import { sizeOfConfig, type Target } from "../../../src/model/kernel.js";
import { once } from "../../../src/model/once.js";
import { commitAt } from "../../../src/model/subject.js";
import { shellWord } from "../../../src/model/text.js";
import {
  type CompileStep,
  type CompileUnit,
  conditionHolds,
  type NameClash,
} from "../../../src/plan/compile/task.js";
import type { Builder, Described } from "../../engine/builder.js";
import { compiledAmong } from "../../workspace/kbuild-records.js";
import type { Workbench } from "../../workspace/workbench.js";
import { makeCommands, OWN_FOLDER } from "../kbuild/reproduce.js";
import {
  CONFIGURATION,
  type Compiled,
  type Compiler,
  type CompileState,
  PREPARATION,
  type TargetResult,
} from "./compiler.js";

/** What sparse says when it is older than the kernel's macros, and not about the patch. */
const SPARSE_LIMITS =
  /__builtin|__typeof_unqual|constant expression|too many (errors|warnings)|too long token|unknown attribute|unreplaced symbol/;

/** Compiles the planned objects alone, at each patch that can change them. Nothing is compiled in `origin`. */
export function objectsBuilder(
  bench: Workbench,
  compiler: Compiler,
  {
    name,
    snapshot,
    steps,
    origin,
  }: { name: string; snapshot: Compiled; steps: CompileStep[]; origin: Compiled },
): Builder<CompileState> {
  const { spec } = compiler;
  const parents = new Map<number, Compiled>();
  const planAt = (step: number): CompileStep =>
    steps.find(({ patch }) => patch === step) ?? { patch: step, units: [], before: [], clashes: [] };

  function describe({ tree, value }: Compiled, units: CompileUnit[], clashes: NameClash[] = []): Described {
    const { config, results, log } = value;
    const wanted = targetsOf(units);
    const objects = [
      ...clashes
        .filter(({ when }) => config && when.every((each) => conditionHolds(each, config)))
        .map((clash) => clashingModules(spec, clash)),
      // What an earlier patch broke stays broken until it is compiled again.
      ...[...results].flatMap(([target, result]) =>
        wanted.includes(target) || !result.ok || result.unlinkable?.length
          ? objectsOf(spec, target, result)
          : [],
      ),
    ];
    const prepared = [CONFIGURATION, PREPARATION].every((target) => results.get(target)?.ok !== false);
    return {
      result: { config: digest(config), configSize: sizeOfConfig(config ?? {}), prepared, objects },
      log,
      filesRead: (files, object) => compiledAmong(tree, files, object),
    };
  }

  /** The commit before the patch is compiled only when there is something to compare with it. */
  async function baseline(build: Compiled, step: number): Promise<Described> {
    const { units, before } = planAt(step);
    const [parent = snapshot, commit] = [parents.get(step), commitAt(bench.subject, step - 1)];
    const { config, results } = parent.value;
    if (config && parent.tree.commit === commit && targetsOf(before).every((target) => results.has(target)))
      return describe(parent, before);
    const isSilent = targetsOf(units).every((target) => {
      const now = build.value.results.get(target);
      return (
        !now ||
        now === results.get(target) ||
        (now.ok && now.diagnostics.length === 0 && !now.unlinkable?.length)
      );
    });
    if (isSilent) return describe(build, units);
    const stage = `compiling the files as they were before patch ${step}`;
    return describe(await bench.stage(stage, () => compiler.compile(parent, commit, before)), before);
  }

  async function probe(commit: string, step: number, object: string): Promise<BuildResult> {
    const { units } = planAt(step);
    const own = units.filter((unit) => unit.object === object || unit.module?.target === object);
    // Any object shows what is wrong with the configuration, or with what all objects need first.
    const wanted = own.length > 0 ? own : units.slice(0, 1);
    const sources = await lookUpPaths(
      bench.git,
      commit,
      wanted.map(({ source }) => source),
    );
    const there = wanted.filter((_, index) => sources[index]);
    const stage = `compiling ${object} at ${shortId(commit)}`;
    return describe(await bench.stage(stage, () => compiler.compile(origin, commit, there)), there).result;
  }

  return {
    builder: "objects",
    name,
    target: spec,
    snapshot,
    build(parent, commit, { step }): Promise<Compiled> {
      parents.set(step, parent);
      return compiler.compile(parent, commit, planAt(step).units);
    },
    describe: (build, step) => describe(build, planAt(step).units, planAt(step).clashes),
    probe: once(probe, JSON.stringify),
    planned: { steps: steps.map(({ patch }) => patch), baseline },
  };
}

/** The targets whose messages count when these units are compiled. */
function targetsOf(units: CompileUnit[]): string[] {
  const own = units.flatMap(({ object, module }) => (module ? [object, module.target] : object));
  return [CONFIGURATION, ...(units.length > 0 ? [PREPARATION] : []), ...own];
}

/** Errors are only those of a target that failed. Sparse's messages stand apart, as another command shows them. */
function objectsOf(
  spec: Target,
  target: string,
  { ok, diagnostics, tail, unlinkable = [] }: TargetResult,
): BuiltObject[] {
  const name = target === PREPARATION ? "prepare" : target;
  const object = (messages: Diagnostic[], ...flags: string[]): BuiltObject => {
    const forModule = target.endsWith(".ko") ? ["KBUILD_MODPOST_WARN=1"] : [];
    const goal = target === CONFIGURATION ? [] : [...flags, ...forModule, name];
    const reproduce = ok && messages.length === 0 ? [] : makeCommands(spec, goal);
    return { name, ok, diagnostics: messages, tail: ok ? [] : tail, reproduce };
  };
  const warnings = diagnostics.map((one) => ({ ...one, severity: "warning" as const }));
  const sparse = warnings.filter(({ tool, text }) => tool === "sparse" && !SPARSE_LIMITS.test(text));
  const others = (ok ? warnings : diagnostics).filter(({ tool }) => tool !== "sparse");
  if (!ok) return [object([...others, ...sparse])];
  const undefinedSymbols = (): string[] => [...makeCommands(spec, [name]), `nm -u ${OWN_FOLDER}/${name}`];
  return [
    object(others, "W=1"),
    ...(sparse.length > 0 ? [object(sparse, "C=2")] : []),
    ...(unlinkable.length > 0
      ? [{ name, ok: false, diagnostics: unlinkable, tail: [], reproduce: undefinedSymbols() }]
      : []),
  ];
}

function clashingModules(spec: Target, { makefile, modules }: NameClash): BuiltObject {
  const folders = [...modules, makefile].map((path) => posix.dirname(path));
  const top = folders.reduce((shortest, folder) => (folder.length < shortest.length ? folder : shortest));
  const text = `module name conflict: ${posix.basename(modules[0] ?? "")} is listed twice, which stops ${spec.start}`;
  const lines = [`${text}:`, ...modules.map((module) => `  ${module}`)];
  const check = `scripts/modules-check.sh ${shellWord(`${OWN_FOLDER}/${top}/modules.order`)}`;
  return {
    name: modules.join(" "),
    ok: false,
    diagnostics: [madeDiagnostic(text, { file: makefile, lines })],
    tail: [],
    reproduce: [...makeCommands(spec, [`${top}/`]), check],
  };
}
