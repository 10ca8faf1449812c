import { type Diagnostic, isError } from "../../../src/model/diagnostic.js";
import type { BuiltObject } from "../../../src/model/evidence.js";
import { BINDINGS, type DeviceTreesTask } from "../../../src/plan/device-trees/task.js";
import { parseDeviceTree } from "../../../src/results/diagnostics/device-tree.js";
import type { Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";
import { filesIn, type Made, NOTHING_MADE } from "../afresh.js";
import { lastLines } from "../kbuild/build.js";
import { makeCommands } from "../kbuild/reproduce.js";
import { makeTrees, SCHEMA } from "./schemas.js";

/** Runs dt_binding_check on the touched bindings that the draft has. `old` is what the whole schema always prints. */
export async function checkBindings(
  bench: Workbench,
  draft: Tree,
  { kernel, bindings }: DeviceTreesTask,
  old: Diagnostic[],
): Promise<Made> {
  const present = await filesIn(bench, draft.commit, bindings);
  const files = present.map((path) => path.slice(BINDINGS.length + 1)).join(":");
  // Left to itself, DT_SCHEMA_FILES also keeps every other binding from seeing the examples.
  const goal = ["dt_binding_check", `DT_SCHEMA_FILES=${files}`, "DT_CHECKER_FLAGS=-m"];
  const object: BuiltObject = { name: "bindings", ok: true, diagnostics: [], tail: [], reproduce: [] };
  if (!files) return { ...NOTHING_MADE, objects: [object] };

  const { ok, output } = await makeTrees(bench, draft, kernel, goal);
  const diagnostics = parseDeviceTree(output, [draft.root])
    .filter((one) => !old.some(({ file, text }) => file === one.file && text === one.text))
    .filter((one) => !ok || !isError(one))
    .map(({ about: _, ...one }) => inBinding(one));
  const reproduce = makeCommands(kernel, goal);
  return {
    ...NOTHING_MADE,
    prepared: (await draft.run(["test", "-s", SCHEMA])).status === 0,
    // One example's error hides nothing in the other bindings.
    objects: [
      { ...object, ok, diagnostics, tail: ok ? [] : lastLines(output), reached: "linker", reproduce },
    ],
    log: output,
    compiled: ok ? present : [],
  };
}

/** An example's lines are not its binding's. */
function inBinding(diagnostic: Diagnostic): Diagnostic {
  const file = diagnostic.file?.replace(/\.example\.dt[sb]$/, ".yaml") ?? null;
  return file === diagnostic.file ? diagnostic : { ...diagnostic, file, line: null };
}
