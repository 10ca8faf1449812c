import { isKconfig, isKernelCode, isMakefile, isSource } from "../paths.js";
import { newClashes, newModule } from "./modules.js";
import type { Selection } from "./selection.js";
import type { CompileStep, CompileUnit } from "./task.js";
import type { Placed, Variant } from "./variants.js";

/**
 * What a configuration compiles at each patch. A patch that touches more than sources can break any object,
 * so all are offered to make, which passes over those that it leaves alone.
 */
export async function stepsOf(selection: Selection, variant: Variant): Promise<CompileStep[]> {
  const steps = await Promise.all(
    selection.series.patches.map(async ({ changes }, index) => {
      const paths = changes
        .map(({ path }) => path)
        .filter(
          (path) => isKernelCode(path) && selection.variants.building(path).includes(variant.architecture),
        );
      const affected = new Set(
        variant.placed
          .filter((placed) => paths.some((path) => !isSource(path) || path === placed.for))
          .map(({ source }) => source),
      );
      const placed = variant.placed.filter(({ source }) => affected.has(source));
      const [before = [], units = []] = await Promise.all(
        [index, index + 1].map((patch) => unitsAt(selection, placed, patch)),
      );
      const isMain = variant === selection.variants.main(variant.architecture);
      const makefiles = isMain ? paths.filter(isMakefile) : [];
      const clashes = await newClashes(selection.history, variant.architecture, index + 1, makefiles);
      const needed = units.length > 0 || clashes.length > 0 || (isMain && paths.some(isKconfig));
      return needed ? [{ patch: index + 1, units, before, clashes }] : [];
    }),
  );
  return steps.flat();
}

/** A source that no makefile names yet, or any longer, is not compiled: it need not be able to. */
async function unitsAt({ history }: Selection, placed: Placed[], patch: number): Promise<CompileUnit[]> {
  const firsts = placed.filter(
    (each, index) => placed.findIndex(({ source }) => source === each.source) === index,
  );
  const units = await Promise.all(
    firsts.map(async ({ source, variant, build: last }) => {
      const builds = await history.at(patch, variant.architecture).buildsOf(source);
      const build =
        builds.find(({ when }) => JSON.stringify(when) === JSON.stringify(last.when)) ?? builds[0];
      const causes = placed.filter((each) => each.source === source).map((each) => each.for);
      const covers = [...new Set(causes)].filter((path) => !isMakefile(path) && !isKconfig(path));
      if (!build) return [];
      const module = await newModule(history, variant.architecture, build);
      return [{ source, object: build.object, when: build.when, covers, module }];
    }),
  );
  return units.flat();
}
