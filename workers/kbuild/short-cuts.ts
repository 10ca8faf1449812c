import { changesBetween } from "../../src/git/changes.js";
import { carryDiagnostics } from "../../src/verdict/diagnostics.js";
import { BUILD_FOLDER, type Tree } from "../workspace/tree.js";
import type { Workbench } from "../workspace/workbench.js";
import { type Affected, affectedBy } from "./affected.js";
import { askedFor, type Build, type BuildGoal, type BuildState, buildOn } from "./build.js";
import { ALREADY_PREPARED, type MakeResult, make } from "./make.js";
import { affectsKernel } from "./series-builds.js";

const SYMBOLS = `cd ${BUILD_FOLDER}; "$1nm" --format=sysv "\${@:2}"`;

/** Prints those of the names on standard input that the last kernel lacks, or frees once it has booted. */
const UNSAFE_SYMBOLS = `
cd ${BUILD_FOLDER}
grep -vxFf <(awk '/ __init_begin$/ { freed = 1 } / __init_end$/ { freed = 0 } !freed && $2 ~ /[A-Z]/ { print $3 }' System.map) || true`;

/**
 * `buildOn` for a whole kernel, with less work where Kbuild's records show that the result is the same: none for
 * files that the kernel does not use, and no walk of the whole tree for a few that it does. Unless `mustLink`, it
 * also leaves out a link that cannot fail. On any doubt or failure make does it all.
 */
export async function buildKernelOn(
  bench: Workbench,
  parent: Build,
  { commit, goal, mustLink }: { commit: string; goal: BuildGoal; mustLink: boolean },
): Promise<Build> {
  const changes = (await changesBetween(bench.git, parent.tree.commit, commit)).filter(({ path }) =>
    affectsKernel(path),
  );
  const isSameKernel = parent.value.ok && parent.value.asked === askedFor(goal.spec);
  const affected = isSameKernel ? await affectedBy(parent.tree, changes) : null;
  if (!affected) return buildOn(bench, parent, commit, goal);
  if (affected.objects.length === 0 && !(mustLink && parent.value.unlinked)) return parent;

  const { tree, value } = await bench.derive(parent.tree, commit, (draft) =>
    remake(bench, draft, { goal, affected, mustLink, pending: parent.value.unlinked ?? [] }),
  );
  if (!value) return buildOn(bench, parent, commit, goal);
  const printed = value.steps.flatMap(({ diagnostics }) => diagnostics);
  const state: BuildState = {
    ...parent.value,
    ok: value.steps.every(({ ok }) => ok),
    diagnostics: carryDiagnostics(
      parent.value.diagnostics,
      changes.map(({ path }) => path),
      printed,
    ),
    log: value.steps.map(({ output }) => output).join(""),
    unlinked: value.unlinked,
  };
  return { tree, value: state };
}

/** Null when make did anything but compile each object once and succeed. */
async function remake(
  bench: Workbench,
  draft: Tree,
  {
    goal,
    affected,
    mustLink,
    pending,
  }: { goal: BuildGoal; affected: Affected; mustLink: boolean; pending: string[] },
): Promise<{ steps: MakeResult[]; unlinked: string[] | undefined } | null> {
  const { spec, targets } = goal;
  const { objects, libraries } = affected;
  const goals = [...new Set([...pending, ...objects, ...libraries])];
  const link = async (): Promise<MakeResult> => {
    // The archives are thin, so only the topmost need be made again. `single-goals` is what make descends for.
    await draft.shell(`cd ${BUILD_FOLDER}; rm -f vmlinux.a built-in-fixup.a`);
    const made = await make(bench, draft, spec, [
      ALREADY_PREPARED,
      ...targets,
      `single-goals=${goals.join(" ")}`,
    ]);
    return { ...made, ok: made.ok && /^ {2}LD +vmlinux(\.unstripped)?$/m.test(made.output) };
  };
  const symbols = (): Promise<string> => draft.shell(SYMBOLS, [spec.crossCompile, ...objects]);

  const before = mustLink ? "" : await symbols();
  const first = mustLink ? await link() : await make(bench, draft, spec, [ALREADY_PREPARED, ...objects]);
  // Where two makefiles descend towards one folder, the wrong one compiles a single goal as well.
  const compiledOnce = (object: string): boolean =>
    first.output.split("\n").filter((line) => /^ {2}CC /.test(line) && line.endsWith(` ${object}`)).length ===
    1;
  if (!wentWell(first) || !objects.every(compiledOnce)) return null;
  if (mustLink) return { steps: [first], unlinked: undefined };
  if (await linksAsBefore(draft, before, await symbols())) return { steps: [first], unlinked: goals };
  const linked = await link();
  return wentWell(linked) ? { steps: [first, linked], unlinked: undefined } : null;
}

/** A warning of make's own may come of the unusual goals, and not of the patch. */
function wentWell({ ok, diagnostics }: MakeResult): boolean {
  return ok && !diagnostics.some(({ tool }) => tool === "make");
}

/** Whether the objects offer what they did, from the same sections, and need nothing that could be refused. */
async function linksAsBefore(draft: Tree, before: string, after: string): Promise<boolean> {
  const [was, is] = [readSymbols(before), readSymbols(after)];
  const fresh = is.needed.filter((name) => !was.needed.includes(name));
  if (was.offered !== is.offered) return false;
  return (
    fresh.length === 0 || (await draft.shell(UNSAFE_SYMBOLS, [], { input: `${fresh.join("\n")}\n` })) === ""
  );
}

/** Modpost also looks at local symbols, in the sections for exports and for code that is freed. */
function readSymbols(listing: string): { offered: string; needed: string[] } {
  const symbols = listing
    .split("\n")
    .map((line) => line.split("|").map((field) => field.trim()))
    .map(([name = "", , kind = "", , , , section = ""]) => ({ name, kind, section }));
  const offered = symbols
    .filter(
      ({ kind, section }) =>
        /^[A-TV-Z]$/.test(kind) || /^\.(init|exit|ref|export_symbol)|ksymtab/.test(section),
    )
    // These two end in a line number.
    .map(
      ({ name, kind, section }) => `${name.replace(/^(__initcall|__UNIQUE_ID)_.*/, "$1")} ${kind} ${section}`,
    );
  return {
    offered: offered.sort().join("\n"),
    needed: symbols.filter(({ kind }) => kind === "U").map(({ name }) => name),
  };
}
