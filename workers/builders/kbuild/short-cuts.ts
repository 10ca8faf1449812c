import { changesBetween } from "../../../src/git/changes.js";
import { affectsKernel } from "../../../src/model/commit.js";
import { carryDiagnostics } from "../../../src/verdict/diagnostics.js";
import { BUILD_FOLDER, type Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";
import { type Affected, affectedBy } from "./affected.js";
import { askedFor, type Build, type BuildGoal, buildOn } from "./build.js";
import { ALREADY_PREPARED, type MakeResult, make } from "./make.js";

/**
 * `buildOn` for a whole kernel, with less work where Kbuild's records show that the result is the same: none for
 * files that the kernel does not use, and no walk of the whole tree for a few that it does. On any doubt or
 * failure make does it all.
 */
export async function buildKernelOn(
  bench: Workbench,
  parent: Build,
  commit: string,
  goal: BuildGoal,
): Promise<Build> {
  const all = await changesBetween(bench.git, parent.tree.commit, commit);
  const changes = all.filter(({ path }) => affectsKernel(path));
  if (changes.length === 0) return parent;
  const isSameKernel = parent.value.ok && parent.value.asked === askedFor(goal.spec);
  const affected = isSameKernel ? await affectedBy(parent.tree, changes) : null;
  if (!affected) return buildOn(bench, parent, commit, goal);
  if (affected.objects.length === 0) return parent;

  const { tree, value: made } = await bench.derive(parent.tree, commit, (draft) =>
    makeOnly(bench, draft, goal, affected),
  );
  if (!made) return buildOn(bench, parent, commit, goal);
  const diagnostics = carryDiagnostics(
    parent.value.diagnostics,
    changes.map(({ path }) => path),
    made.diagnostics,
  );
  return { tree, value: { ...parent.value, diagnostics, log: made.output } };
}

/** Compiles some objects and links the kernel. Null on any surprise. */
export async function makeOnly(
  bench: Workbench,
  draft: Tree,
  { spec, targets }: BuildGoal,
  { objects, libraries }: Affected,
): Promise<MakeResult | null> {
  // The archives are thin, so only the topmost need be made again. `single-goals` is what make descends for.
  await draft.shell(`cd ${BUILD_FOLDER}; rm -f vmlinux.a built-in-fixup.a`);
  const goals = `single-goals=${[...objects, ...libraries].join(" ")}`;
  const made = await make(bench, draft, spec, [ALREADY_PREPARED, ...targets, goals]);
  return wentAsPlanned(made, objects) ? made : null;
}

/** Whether make compiled each object once, linked, and had no warning of its own about the unusual goals. */
function wentAsPlanned({ ok, output, diagnostics }: MakeResult, objects: string[]): boolean {
  const compiled = output.split("\n").filter((line) => /^ {2}CC /.test(line));
  return (
    ok &&
    /^ {2}LD +vmlinux(\.unstripped)?$/m.test(output) &&
    !diagnostics.some(({ tool }) => tool === "make") &&
    // Where two makefiles descend towards one folder, the wrong one compiles a single goal as well.
    objects.every((object) => compiled.filter((line) => line.endsWith(` ${object}`)).length === 1)
  );
}
