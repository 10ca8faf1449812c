import { posix } from "node:path";
import { type Diagnostic, isError } from "../../../src/model/diagnostic.js";
import type { Target } from "../../../src/model/kernel.js";
import { type Board, blobsIn, makefileOf, sourceOfBlob } from "../../../src/plan/device-trees/task.js";
import { parseDeviceTree } from "../../../src/results/diagnostics/device-tree.js";
import { placeOf, readAnnotated } from "../../../src/results/diagnostics/device-tree-places.js";
import { sourceAt } from "../../../src/verdict/source-changes.js";
import { BUILD_FOLDER, type Tree } from "../../workspace/tree.js";
import type { Workbench } from "../../workspace/workbench.js";
import { type Made, NOTHING_MADE } from "../afresh.js";
import { lastLines } from "../kbuild/build.js";
import { makeCommands } from "../kbuild/reproduce.js";
import { makeTrees } from "./schemas.js";

/** Prints a board that was just made, with the source of each line. */
const ANNOTATE = `
cd ${BUILD_FOLDER}
scripts/dtc/dtc -q -O dts -T -T -i "../$1" -i ../scripts/dtc/include-prefixes "$1/.$2.dts.tmp" || true`;

export interface BoardsGoal {
  kernel: Target;
  boards: Board[];
  /** With CHECK_DTBS. */
  check: boolean;
}

/** Makes those of the boards that the draft has, after `step` patches. */
export async function makeBoards(
  bench: Workbench,
  draft: Tree,
  step: number,
  goal: BoardsGoal,
): Promise<Made> {
  const made: Made = structuredClone(NOTHING_MADE);
  const seen = new Set<string>();
  const isFirst = (one: Diagnostic): boolean => seen.size < seen.add(`${one.function} ${one.text}`).size;
  for (const board of goal.boards) {
    if (!(await has(bench, draft.commit, board))) continue;
    const [folder, name] = [posix.dirname(board.blob), posix.basename(board.blob)];
    // With its folder named, any architecture's board is made in the one configuration, by the host's cpp.
    const args = [
      `dtstree=${folder}`,
      "CONFIG_DTC=y",
      "CONFIG_OF_ALL_DTBS=y",
      ...(goal.check ? ["CHECK_DTBS=y"] : []),
      name,
    ];
    const { ok, output } = await makeTrees(bench, draft, goal.kernel, args);
    const printed = await placedDiagnostics(draft, board, output);
    let warnings = printed.filter((one) => !isError(one));
    if (warnings.length > 0 && !(await has(bench, bench.subject.base, board))) {
      // A new board shows all that has always been wrong with the files that it includes.
      await bench.recordSource(step);
      const source = sourceAt(bench.facts, step);
      warnings = warnings.filter(({ file, line }) => file && line && source.adds({ file, line }));
    }
    made.objects.push({
      name: board.blob,
      ok,
      diagnostics: ok ? warnings.filter(isFirst) : printed.filter(isError),
      tail: ok ? [] : lastLines(output),
      reproduce: makeCommands(goal.kernel, args),
    });
    made.log += output;
    if (ok) made.compiled.push(...board.covers);
  }
  return made;
}

async function has({ git }: Workbench, commit: string, { blob, listed }: Board): Promise<boolean> {
  const text = await git.readFile(commit, listed ? makefileOf(blob) : sourceOfBlob(blob));
  return listed ? blobsIn(makefileOf(blob), text).includes(blob) : text !== null;
}

async function placedDiagnostics(draft: Tree, { blob }: Board, output: string): Promise<Diagnostic[]> {
  const roots = [draft.root];
  const printed = parseDeviceTree(output, roots).filter(({ file }) => !file?.endsWith(".yaml"));
  const annotated = printed.some(({ about }) => about)
    ? await draft.shell(ANNOTATE, [posix.dirname(blob), posix.basename(blob)])
    : "";
  const nodes = readAnnotated(annotated, roots);
  return printed.map((complaint) => {
    const { about, ...one } = complaint;
    return { ...one, file: sourceOfBlob(one.file ?? blob), ...(about && placeOf(complaint, nodes)) };
  });
}
