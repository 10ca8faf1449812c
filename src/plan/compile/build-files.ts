import { posix } from "node:path";
import { listSome } from "../../model/text.js";
import { ancestors, type Build } from "../kbuild/kbuild.js";
import { changedOptions } from "../kconfig/changes.js";
import type { Selection } from "./selection.js";
import type { Placed } from "./variants.js";

const SAMPLE = 2;
const MAX_TRIED = 60;

/** The objects that a changed makefile names anew or, when only its flags changed, a few of the rest. */
export async function addForMakefile(selection: Selection, path: string): Promise<void> {
  const { history, variants } = selection;
  const [architecture] = variants.building(path);
  if (!architecture) return;
  // A makefile with no objects of its own is included by one further up.
  for (const folder of ancestors(path).slice(0, -1).slice(0, 4)) {
    const [before, after] = await Promise.all([
      history.at(0, architecture).buildsIn(folder),
      history.atTip(architecture).buildsIn(folder),
    ]);
    if (after.length === 0) continue;
    const known = new Set(before.map((build) => JSON.stringify(build)));
    const fresh = after.filter((build) => !known.has(JSON.stringify(build)));
    if (fresh.length > 0) return add(selection, path, fresh, MAX_TRIED);
    return add(selection, path, after, SAMPLE);
  }
}

/** Objects beside a changed Kconfig file that its changed options build. */
export async function addForOptions(selection: Selection): Promise<void> {
  const { history, variants, series } = selection;
  for (const { name, file } of await changedOptions(series)) {
    const [architecture] = variants.building(file);
    if (!architecture) continue;
    const decides = (build: Build): boolean => build.when.some(({ option }) => option === name);
    await add(
      selection,
      file,
      await history.atTip(architecture).buildsIn(posix.dirname(file), decides),
      SAMPLE,
    );
  }
}

async function add(selection: Selection, cause: string, builds: Build[], most: number): Promise<void> {
  const chosen: Placed[] = [];
  const sources = await Promise.all(builds.slice(0, MAX_TRIED).map((build) => sourceOf(selection, build)));
  for (const source of new Set(sources)) {
    if (chosen.length >= most || source.endsWith(".rs")) continue;
    const placed = await selection.addExtra({ source, for: cause, guard: [] }, "as-is");
    if (placed) chosen.push(placed);
  }
  const [first] = chosen;
  if (first)
    selection.explain(
      first,
      `${cause} is exercised by compiling ${listSome(
        chosen.map(({ source }) => source),
        3,
      )}.`,
    );
}

/** A source that is generated, or missing, is taken for C. */
async function sourceOf({ series }: Selection, { stem }: Build): Promise<string> {
  const [assembly, rust] = await Promise.all([series.tip.has(`${stem}.S`), series.tip.has(`${stem}.rs`)]);
  return `${stem}.${assembly ? "S" : rust ? "rs" : "c"}`;
}
