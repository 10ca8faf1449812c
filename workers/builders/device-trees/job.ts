import { changesBetween } from "../../../src/git/changes.js";
import type { GapCause } from "../../../src/model/gap.js";
import { DeviceTreesTask, isBinding, isBoardInput } from "../../../src/plan/device-trees/task.js";
import type { Snapshot } from "../../workspace/snapshots.js";
import type { Workbench } from "../../workspace/workbench.js";
import { buildAfresh, type Made, NOTHING_MADE } from "../afresh.js";
import { programsFor } from "../kbuild/make.js";
import { checkBindings } from "./bindings.js";
import { makeBoards } from "./boards.js";
import { baseWithSchemas, SCHEMA, type Schemas } from "./schemas.js";

export const Task = DeviceTreesTask;

export function programs(): string[] {
  return ["dt-doc-validate", "dt-validate", "yamllint", "python3"];
}

/** Builds the boards at each patch, which is cheap. Then checks the bindings and a few boards at the tip. */
export async function run(bench: Workbench, task: DeviceTreesTask): Promise<void> {
  const { kernel, boards } = task;
  const sources = [...new Set(boards.flatMap(({ covers }) => covers))];
  const giveUp = (cause: GapCause, why: string): void => {
    bench.gap(cause, "The device tree checks", why);
    for (const path of sources) bench.compiled(path, [cause, why]);
  };
  const lacked = bench.lacks([...programsFor(kernel), ...programs()]);
  if (lacked) return giveUp("missing-tool", lacked);
  const snapshot = await baseWithSchemas(bench, kernel);
  const { failure } = snapshot.value;
  if (failure) return giveUp("build-failed", `the base cannot make dt_binding_schemas (${failure})`);

  const built = boards.length > 0 ? await buildBoards(bench, task, snapshot) : NOTHING_MADE;
  const whyNot: [GapCause, string] = ["build-failed", "no board that includes it builds"];
  for (const path of sources) bench.compiled(path, built.compiled.includes(path) ? null : whyNot);
  const isBuilt = (blob: string): boolean => built.objects.some(({ name, ok }) => ok && name === blob);
  const toCheck = { ...task, boards: boards.filter(({ blob, checked }) => checked && isBuilt(blob)) };
  if (toCheck.bindings.length + toCheck.boards.length === 0) return;
  const checked = await checkAll(bench, toCheck, snapshot);
  for (const path of checked.compiled) bench.compiled(path);
  bench.record({ fact: "reproduce", commands: checked.objects[0]?.reproduce ?? [] });
}

function buildBoards(
  bench: Workbench,
  { kernel, boards }: DeviceTreesTask,
  snapshot: Snapshot<Schemas>,
): Promise<Made> {
  const goal = { kernel, boards, check: false };
  return buildAfresh(bench, {
    name: "dtbs",
    target: kernel,
    snapshot,
    key: boards,
    everyPatch: true,
    reads: readByBoards,
    make: async (commit, step) =>
      (await bench.derive(snapshot.tree, commit, (draft) => makeBoards(bench, draft, step, goal))).value,
  });
}

function checkAll(bench: Workbench, task: DeviceTreesTask, snapshot: Snapshot<Schemas>): Promise<Made> {
  const { kernel, bindings, boards } = task;
  return buildAfresh(bench, {
    name: "dtbs_check",
    target: kernel,
    snapshot,
    key: [bindings, boards],
    everyPatch: false,
    reads: (path) => isBinding(path) || readByBoards(path),
    async make(commit, step) {
      const changes = await changesBetween(bench.git, snapshot.tree.commit, commit);
      const { value } = await bench.derive(snapshot.tree, commit, async (draft) => {
        // Make would not notice that a binding is gone.
        if (changes.some(({ path }) => isBinding(path))) await draft.shell(`rm -f ${SCHEMA}`);
        const first =
          bindings.length > 0
            ? await checkBindings(bench, draft, task, snapshot.value.complaints)
            : NOTHING_MADE;
        if (!first.prepared) return first;
        const { objects, log } = await makeBoards(bench, draft, step, { kernel, boards, check: true });
        return { ...first, objects: [...first.objects, ...objects], log: first.log + log };
      });
      return value;
    },
  });
}

/** Some of the headers in include/dt-bindings are links to those in include/uapi. */
function readByBoards(path: string): boolean {
  return isBoardInput(path) || /^(scripts|include\/uapi)\//.test(path);
}
