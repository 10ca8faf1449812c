import { posix } from "node:path";
import { z } from "zod";
import { changesBetween } from "../../../src/git/changes.js";
import { Diagnostic, isError, madeDiagnostic } from "../../../src/model/diagnostic.js";
import { digest } from "../../../src/model/digest.js";
import type { Target } from "../../../src/model/kernel.js";
import { carryDiagnostics } from "../../../src/verdict/diagnostics.js";
import { type Snapshot, snapshot } from "../../workspace/snapshots.js";
import { BUILD_FOLDER, type Tree } from "../../workspace/tree.js";
import type { Derived, Workbench } from "../../workspace/workbench.js";
import { affectsConfiguration, configure, readConfig } from "./configure.js";
import { type MakeResult, make, programsFor, toolchainVersion } from "./make.js";

/** A base that fails this way lacks something on the host, which installing it fixes. */
const MISSING_ON_HOST =
  /^.*(: not found$|command not found|Error 127|fatal error: (gelf|libelf|openssl\/\w+|stdio|sys\/\w+)\.h|cannot find -l\w+).*$/m;

const BuildState = z.object({
  ok: z.boolean(),
  /** All that a clean build would print, although a warm one prints only what it compiles again. */
  diagnostics: z.array(Diagnostic),
  /** A digest of the options that were asked for, and the `.config` that came of them. */
  asked: z.string(),
  config: z.string(),
  log: z.string(),
});
export type BuildState = z.infer<typeof BuildState>;

export type Build = Derived<BuildState>;

export interface BuildGoal {
  spec: Target;
  /** Make targets, such as `all` or `prepare`. */
  targets: string[];
  /** For targets that are checks: a regular expression for a line that is a complaint. */
  pattern?: string | undefined;
}

/** The trusted commit, built once and kept. A base whose own code is broken is kept too, with `ok` false. */
export async function buildBase(bench: Workbench, goal: BuildGoal): Promise<Snapshot<BuildState>> {
  const { options, ...toolchain } = goal.spec;
  bench.requirePrograms(programsFor(goal.spec));
  return snapshot(bench, {
    family: [toolchain, goal.targets, await toolchainVersion(bench.sandbox, goal.spec)].concat(
      goal.pattern ?? [],
    ),
    variant: Object.entries(options)
      .map(([name, value]) => `${name}=${value}`)
      .sort(),
    isKernel: true,
    schema: BuildState,
    stage: "building the base",
    async make(draft, earlier) {
      const state = await bringUpToDate(bench, draft, goal, earlier);
      if (state.ok) return state;
      const missing = MISSING_ON_HOST.exec(state.log)?.[0];
      if (missing)
        throw new Error(`the host lacks something that the base needs to build: ${missing.trim()}`);
      if (!state.diagnostics.some((one) => isError(one) && (one.file ?? one.symbol))) {
        throw new Error(`the base does not build: ${lastLines(state.log).join(" / ")}`);
      }
      return state;
    },
  });
}

/** Builds any commit in a throw-away layer on an earlier build. */
export function buildOn(bench: Workbench, parent: Build, commit: string, goal: BuildGoal): Promise<Build> {
  const earlier = { commit: parent.tree.commit, value: parent.value };
  return bench.derive(parent.tree, commit, (draft) => bringUpToDate(bench, draft, goal, earlier));
}

export function askedFor(spec: Target): string {
  return digest(spec);
}

/** The end of a log, for a failure that no diagnostic explains. */
export function lastLines(log: string): string[] {
  const lines = log
    .split("\n")
    .filter((line) => line.trim() && !/^ {2}[A-Z]+ |not remade because/.test(line));
  const firstFailure = lines.findIndex((line) => /^make(\[\d+\])?: \*\*\*/.test(line));
  return lines.slice(0, firstFailure < 0 ? undefined : firstFailure + 1).slice(-6);
}

async function bringUpToDate(
  bench: Workbench,
  draft: Tree,
  { spec, targets, pattern }: BuildGoal,
  earlier: { commit: string; value: BuildState } | null,
): Promise<BuildState> {
  const changes = earlier ? await changesBetween(bench.git, earlier.commit, draft.commit) : [];
  const changed = changes.map(({ path }) => path);
  const asked = askedFor(spec);
  const steps: MakeResult[] = [];
  let config = earlier?.value.config ?? "";
  if (!config || earlier?.value.asked !== asked || changed.some(affectsConfiguration)) {
    const configured = await configure(bench, draft, spec);
    steps.push(configured);
    config = configured.ok ? await readConfig(draft) : "";
  }
  if (steps.every(({ ok }) => ok)) {
    const made = await make(bench, draft, spec, targets);
    const complaints = pattern ? complaintsIn(made.output, pattern, draft.root) : [];
    steps.push({
      ...made,
      ok: made.ok || complaints.length > 0,
      diagnostics: complaints.length > 0 ? complaints : made.diagnostics,
    });
  }
  const printed = steps.flatMap(({ diagnostics }) => diagnostics);
  return {
    ok: steps.every(({ ok }) => ok),
    diagnostics: carryDiagnostics(earlier?.value.diagnostics ?? [], changed, printed),
    asked,
    config,
    log: steps.map(({ output }) => output).join(""),
  };
}

/** The pattern's groups `file`, `line` and `text` give those parts. Make prints paths from either folder. */
function complaintsIn(output: string, pattern: string, root: string): Diagnostic[] {
  return [...output.matchAll(new RegExp(pattern, "gm"))].map(({ 0: whole, groups = {} }) => {
    const from = groups.file?.startsWith("../") ? BUILD_FOLDER : ".";
    const file = groups.file ? posix.relative(root, posix.resolve(root, from, groups.file)) : null;
    const fields = { file, line: Number(groups.line) || null, lines: [whole] };
    return madeDiagnostic(groups.text ?? whole, { severity: "warning", tool: "check", ...fields });
  });
}
