import { machine } from "node:os";
import type { Diagnostic } from "../../src/model/diagnostic.js";
import type { JobOf } from "../../src/model/job.js";
import {
  type CompileStep,
  type CompileTask,
  type CompileUnit,
  type CompileVariant,
  conditionHolds,
} from "../../src/model/jobs/compile.js";
import type { KernelSpec } from "../../src/model/kernel.js";
import { plural } from "../../src/model/text.js";
import { type Build, buildBase, lastLines } from "../kbuild/build.js";
import { compiledAmong } from "../kbuild/compiled.js";
import { compilerOf } from "../kbuild/make.js";
import { withoutOldWarnings } from "../kbuild/old-warnings.js";
import { describeMissing } from "../sandbox/programs.js";
import type { Workbench } from "../workspace/workbench.js";
import { type Compiled, Compiler, EXTRA_WARNINGS, fromSnapshot } from "./compiler.js";
import { coverageOf, whyNotCompiled } from "./coverage.js";
import { clashFinding, commands, complaintFinding } from "./findings.js";
import { type Complaint, newComplaints, targetsOf } from "./judge.js";
import { whyNoSparse } from "./sparse.js";

const MOST_FINDINGS = 100;

type CompileJob = JobOf<CompileTask>;

/** Compiles the planned objects at each patch that can change them, and blames what is new on that patch. */
export async function runCompile(job: CompileJob, bench: Workbench): Promise<void> {
  const { task } = job;
  const { outcome } = bench;
  const spec = specOnThisHost(task);
  const units = task.variants.flatMap(({ steps }) => steps.flatMap((step) => step.units));
  const giveUp = (reason: string): void => {
    outcome.coverage = coverageOf(units, () => reason);
    outcome.notCovered.push(`Nothing was compiled for ${spec.arch}: ${reason}.`);
  };
  const base = await prepareCompileBase(bench, task);
  if (!base) return giveUp(describeMissing([compilerOf(spec)]));
  if (!base.value.ok)
    return giveUp(`the base does not build for ${spec.arch} (${lastLines(base.value.log)[0]})`);

  const obstacle = task.sparse && (await whyNoSparse(bench, base.tree));
  if (obstacle) outcome.notCovered.push(`The sparse check did not run: ${obstacle}.`);
  const sparse = task.sparse && !obstacle;
  outcome.builds = job.subject.patches.map(() => "not-built");
  for (const [index, variant] of task.variants.entries()) {
    const compiler = new Compiler(
      bench,
      { ...spec, options: { ...spec.options, ...variant.options } },
      sparse,
    );
    await new VariantRun(job, bench, compiler, index).run(base, variant);
  }
  const [first] = task.variants;
  const objects = [...new Set(first?.steps.at(-1)?.units.map(({ object }) => object))];
  outcome.reproduce = commands(
    { ...spec, options: { ...spec.options, ...first?.options } },
    objects.length > 0 ? ["W=1", ...objects] : [],
  );
}

/** The base, configured and ready to compile objects in. Null when the host lacks the compiler. */
export async function prepareCompileBase(bench: Workbench, task: CompileTask): Promise<Build | null> {
  const spec = specOnThisHost(task);
  if (!bench.sandbox.has(compilerOf(spec))) return null;
  return buildBase(bench, { spec, targets: [...EXTRA_WARNINGS, "prepare"] });
}

function specOnThisHost({ kernel, nativeOn }: CompileTask): KernelSpec {
  return nativeOn === machine() ? { ...kernel, crossCompile: "" } : kernel;
}

class VariantRun {
  private readonly blamed = new Set<string>();
  private readonly touched: ReadonlySet<string>;

  constructor(
    private readonly job: CompileJob,
    private readonly bench: Workbench,
    private readonly compiler: Compiler,
    private readonly index: number,
  ) {
    this.touched = new Set(job.subject.patches.flatMap(({ changes }) => changes.map(({ path }) => path)));
  }

  async run(base: Build, { options, steps }: CompileVariant): Promise<void> {
    let state = fromSnapshot(base, Object.keys(options).length === 0);
    const latest = new Map<string, CompileUnit>();
    for (const step of steps) {
      const work = step.units.length > 0 ? `compiling ${plural(step.units.length, "file")}` : "configuring";
      state = await this.bench.stage(`${work} at patch ${step.patch}`, () => this.step(state, step));
      for (const unit of step.before) latest.delete(unit.source);
      for (const unit of step.units) latest.set(unit.source, unit);
    }
    const { outcome } = this.bench;
    const coverage = coverageOf([...latest.values()], (unit, path) =>
      whyNotCompiled(state, this.blamed, unit, path),
    );
    const compiledLast = [...outcome.coverage, ...coverage].sort(
      (a, b) => Number(a.compiled) - Number(b.compiled),
    );
    outcome.coverage = [...new Map(compiledLast.map((file) => [file.path, file])).values()];
  }

  private async step(previous: Compiled, step: CompileStep): Promise<Compiled> {
    const { outcome } = this.bench;
    const state = await this.compiler.compile(previous, this.commitOf(step.patch), step.units);
    const complaints = await this.complaints(previous, state, step);
    const place = { profile: this.job.task.profile, patch: step.patch, spec: this.compiler.spec };
    const { config } = state;
    const clashes = step.clashes.filter(
      ({ when }) => config && when.every((each) => conditionHolds(each, config)),
    );
    for (const { target, diagnostic } of complaints)
      if (diagnostic.severity === "error") this.blamed.add(target);

    const findings = [
      ...clashes.map((clash) => clashFinding(clash, place)),
      ...complaints.map((each) => complaintFinding(each, place)),
    ];
    const room = MOST_FINDINGS - outcome.findings.length;
    outcome.findings.push(...findings.filter(({ kind }, index) => kind === "build-error" || index < room));
    if (findings.length > 0) this.bench.attach(`build-${this.index + 1}-patch-${step.patch}.log`, state.log);
    if (clashes.length > 0 || [...this.blamed].some((target) => state.results.get(target)?.ok === false)) {
      outcome.builds[step.patch - 1] = "broken";
    } else if (outcome.builds[step.patch - 1] === "not-built") outcome.builds[step.patch - 1] = "built";
    return state;
  }

  /** The commit before the patch is compiled only when there is something to compare with it. */
  private async complaints(previous: Compiled, state: Compiled, step: CompileStep): Promise<Complaint[]> {
    const against = async (before: Compiled): Promise<Complaint[]> => {
      const all = newComplaints(
        { state: before, units: step.before },
        { state, units: step.units },
        this.touched,
      );
      const kept: Diagnostic[] = [];
      for (const object of new Set(all.map(({ target }) => target))) {
        const own = all.filter(({ target }) => target === object).map(({ diagnostic }) => diagnostic);
        const readBefore = (files: string[]): Promise<string[]> => compiledAmong(before.tree, files, object);
        kept.push(
          ...(await withoutOldWarnings(this.bench, own, {
            subject: this.job.subject,
            step: step.patch,
            readBefore,
          })),
        );
      }
      return all.filter(({ diagnostic }) => kept.includes(diagnostic));
    };
    const known = previous.config && targetsOf(step.before).every((target) => previous.results.has(target));
    if (known && previous.tree.commit === this.commitOf(step.patch - 1)) return against(previous);
    const silent = targetsOf(step.units).every((target) => {
      const [was, now] = [previous.results.get(target), state.results.get(target)];
      return !now || now === was || (now.ok && now.diagnostics.length === 0);
    });
    if (silent) return [];
    return against(await this.compiler.compile(previous, this.commitOf(step.patch - 1), step.before));
  }

  private commitOf(patch: number): string {
    return this.job.subject.patches[patch - 1]?.commit ?? this.job.subject.base;
  }
}
