import { SourceTree } from "../../../src/git/source-tree.js";
import { isNamedBy } from "../../../src/model/text.js";
import type { Workbench } from "../../workspace/workbench.js";
import { CollectionTests } from "./collection-tests.js";
import type { Guests } from "./guests.js";
import { takeStock } from "./inventory.js";
import type { BootingTask } from "./kernels.js";
import { TestSources } from "./sources.js";

/** Builds a task's first collection on the base, with all the programs that `globs` name. Null when it cannot run. */
export async function wholeCollection(
  bench: Workbench,
  task: BootingTask,
  globs = ["*"],
): Promise<{ guests: Guests; programs: string[] } | null> {
  const [collection] = task.collections;
  if (!collection?.run) return null;
  const { name, run: settings } = collection;
  const isWanted = (program: string): boolean =>
    isNamedBy(globs, program) && !isNamedBy(Object.keys(settings.exclude), program);
  const all = await new TestSources(new SourceTree(bench.git, bench.subject.base), name, settings).all();
  const toBuild = all
    .filter(({ program, path }) =>
      program ? isWanted(program.name) : /\/test_\w+\.(c|sh)$/.test(path) && globs.includes("*"),
    )
    .map(({ path }) => path);
  const isPartial = Object.values(settings.runners).some(({ uses }) => uses.length > 0);
  const tests = new CollectionTests(bench, task);
  const runnable = await tests.build(collection, settings, {
    ranked: { all, near: [], best: 0 },
    edited: [],
    toBuild: isPartial ? toBuild : null,
    isBuilt: () => true,
  });
  const guests = runnable && (await tests.guests(runnable, bench.budget.remaining()));
  if (!guests) return null;
  const { programs } = await takeStock(await guests.installedAt(0), name, settings, all);
  return { guests, programs: programs.filter(isWanted).map((program) => `${name}:${program}`) };
}
