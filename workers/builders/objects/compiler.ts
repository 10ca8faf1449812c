import { changesBetween } from "../../../src/git/changes.js";
import { type Diagnostic, isError } from "../../../src/model/diagnostic.js";
import { type KernelOptions, parseKernelOptions, type Target } from "../../../src/model/kernel.js";
import { type CompileUnit, conditionHolds, describeCondition } from "../../../src/plan/compile/task.js";
import { compiledAmong } from "../../workspace/kbuild-records.js";
import type { Tree } from "../../workspace/tree.js";
import type { Derived, Workbench } from "../../workspace/workbench.js";
import { staleObjects } from "../kbuild/affected.js";
import { type Build, lastLines } from "../kbuild/build.js";
import { affectsConfiguration, configure, readConfig } from "../kbuild/configure.js";
import { ALREADY_PREPARED, EXTRA_WARNINGS, make } from "../kbuild/make.js";
import { splitByTarget, type TargetOutput } from "./output.js";
import { SPARSE_FLAGS } from "./sparse.js";
import { callsOf } from "./symbols.js";

/** The key of Kconfig's messages, and that of all which every object needs first. */
export const CONFIGURATION = ".config";
export const PREPARATION = "";

export interface TargetResult {
  ok: boolean;
  diagnostics: Diagnostic[];
  /** The end of its output, for a failure that no diagnostic explains. */
  tail: string[];
  /** Those of the unit's `covers` that the compiler really read. */
  covered: string[];
  /** Why an object that compiles could not be linked. */
  unlinkable?: Diagnostic[] | undefined;
}

/** What is known of a tree's targets, whether they were made in this layer or beneath it. */
export interface CompileState {
  /** Null until the wanted configuration has been made. */
  config: KernelOptions | null;
  /** Whether all that objects need first is up to date. */
  prepared: boolean;
  results: ReadonlyMap<string, TargetResult>;
  log: string;
}

export type Compiled = Derived<CompileState>;

export function fromSnapshot({ tree, value }: Build, configured: boolean): Compiled {
  const diagnostics = value.diagnostics.filter(({ tool }) => tool === "kconfig");
  const results = new Map([[CONFIGURATION, { ok: true, diagnostics, tail: [], covered: [] }]]);
  const config = configured ? parseKernelOptions(value.config) : null;
  return { tree, value: { config, prepared: configured, results, log: "" } };
}

/** The first of a unit's conditions that the real configuration does not meet. */
export function unmetCondition(unit: CompileUnit, config: KernelOptions): string | undefined {
  return unit.when.filter((condition) => !conditionHolds(condition, config)).map(describeCondition)[0];
}

/** Compiles chosen objects of one configuration, at any commit. */
export class Compiler {
  constructor(
    private readonly bench: Workbench,
    readonly spec: Target,
    private readonly checks: { sparse: boolean; neverDefined: string[] },
  ) {}

  async compile({ tree, value: parent }: Compiled, commit: string, units: CompileUnit[]): Promise<Compiled> {
    const changes = await changesBetween(this.bench.git, tree.commit, commit);
    // The tree stays prepared if the changes reach no output but the objects themselves.
    const stale = parent.prepared ? await staleObjects(tree, changes) : null;
    const prepared = stale?.every((object) => parent.results.has(object)) ?? false;
    return this.bench.derive(tree, commit, async (draft) => {
      const state = { config: parent.config, prepared, results: new Map(parent.results), log: "" };
      if (!state.config || changes.some(({ path }) => affectsConfiguration(path))) {
        const { ok, output, diagnostics } = await configure(this.bench, draft, this.spec);
        state.results.set(CONFIGURATION, { ok, diagnostics, tail: lastLines(output), covered: [] });
        state.config = ok ? parseKernelOptions(await readConfig(draft)) : null;
        state.prepared = false;
        state.log += output;
      }
      const { config } = state;
      // Make would compile an object that the configuration leaves out, and its errors would mean nothing.
      const wanted = units.filter((unit) => config && !unmetCondition(unit, config));
      for (const unit of units) if (!wanted.includes(unit)) state.results.delete(unit.object);
      if (config && wanted.length > 0) {
        state.log += await this.makeObjects(draft, wanted, state);
        state.prepared = state.results.get(PREPARATION)?.ok === true;
        state.log += await this.linkModules(draft, wanted, config, state.results);
      }
      return state;
    });
  }

  private get flags(): string[] {
    return [...EXTRA_WARNINGS, ...(this.checks.sparse ? SPARSE_FLAGS : [])];
  }

  private async makeObjects(
    draft: Tree,
    units: CompileUnit[],
    { prepared: wasPrepared, results }: { prepared: boolean; results: Map<string, TargetResult> },
  ): Promise<string> {
    const objects = units.map(({ object }) => object);
    const args = [...this.flags, ...(wasPrepared ? [ALREADY_PREPARED] : []), ...objects];
    const { ok, output } = await make(this.bench, draft, this.spec, args);
    const outputs = splitByTarget(output, objects, draft.root);
    await this.excuseExtraWarnings(draft, outputs);
    const rest = outputs.get(PREPARATION);
    const errors = rest?.diagnostics.filter((one) => isError(one) && one.tool !== "sparse") ?? [];
    const prepared =
      ok ||
      (errors.length === 0 && /^make.*\*\*\*/m.test(output) && objects.some((object) => outputs.has(object)));
    results.set(PREPARATION, {
      ok: prepared,
      diagnostics: errors,
      tail: lastLines(rest?.text ?? ""),
      covered: [],
    });
    const fresh = units.filter(({ object }) => outputs.get(object)?.failed === false);
    const calls = await callsOf(draft, fresh, this.checks.neverDefined);
    for (const unit of units) {
      const made = outputs.get(unit.object);
      if (made) {
        const covered = made.failed ? unit.covers : await filesRead(draft, unit);
        results.set(unit.object, {
          ok: !made.failed,
          diagnostics: made.diagnostics,
          tail: lastLines(made.text),
          covered,
          unlinkable: calls.get(unit.object),
        });
      } else if (!prepared) results.delete(unit.object);
    }
    return output;
  }

  /** Some folders set -Werror themselves. An object that builds without W=1 only has warnings. */
  private async excuseExtraWarnings(draft: Tree, outputs: Map<string, TargetOutput>): Promise<void> {
    const strict = [...outputs].filter(
      ([, { failed, text }]) => failed && /all warnings being treated as errors|\[-Werror,/.test(text),
    );
    if (strict.length === 0) return;
    const objects = strict.map(([object]) => object);
    const plain = splitByTarget(
      (await make(this.bench, draft, this.spec, objects)).output,
      objects,
      draft.root,
    );
    for (const [object, first] of strict) {
      const second = plain.get(object);
      const warnings = first.diagnostics.map((each): Diagnostic => ({ ...each, severity: "warning" }));
      if (second)
        outputs.set(object, second.failed ? second : { ...first, failed: false, diagnostics: warnings });
    }
  }

  /** Modpost finds a missing licence or a section mismatch without a kernel, though not a missing export. */
  private async linkModules(
    draft: Tree,
    units: CompileUnit[],
    config: KernelOptions,
    results: Map<string, TargetResult>,
  ): Promise<string> {
    let log = "";
    const targets = units.flatMap(({ module }) =>
      module && config[module.option] === "m" ? module.target : [],
    );
    for (const target of new Set(targets)) {
      results.delete(target);
      if (units.some(({ module, object }) => module?.target === target && !results.get(object)?.ok)) continue;
      const made = await make(this.bench, draft, this.spec, [...this.flags, "KBUILD_MODPOST_WARN=1", target]);
      const diagnostics = made.diagnostics.filter(
        ({ tool, text }) =>
          (tool === "modpost" || tool === "linker") &&
          !/undefined|unresolved|suppressed|(vmlinux\.o|symvers"?) is missing/.test(text),
      );
      const ok = !diagnostics.some(isError);
      results.set(target, { ok, diagnostics, tail: [], covered: [] });
      log += made.output;
    }
    return log;
  }
}

async function filesRead(tree: Tree, { source, object, covers }: CompileUnit): Promise<string[]> {
  const included = covers.filter((path) => path !== source);
  const read = await compiledAmong(tree, included, object);
  return covers.filter((path) => path === source || read.includes(path));
}
