import { posix } from "node:path";
import { z } from "zod";
import { grepTexts } from "../../git/grep.js";
import { gap } from "../../model/gap.js";
import { listSome, plural } from "../../model/text.js";
import { MakeTarget } from "../compile/task.js";
import { isHeader } from "../paths.js";
import type { PlanPart } from "../plan.js";
import { KernelRules, kernelOn, type Profile, profileFields } from "../profiles.js";
import { bothTexts, type PlannedSeries } from "../series.js";
import { BOARD_FILES, readIncludes } from "./includes.js";
import {
  BINDINGS,
  type Board,
  blobsIn,
  type DeviceTreesTask,
  isBinding,
  isBoardInput,
  isTreeSource,
  makefileOf,
} from "./task.js";

const Count = z.number().int().nonnegative();

const DeviceTreesProfile = z.strictObject({
  ...profileFields,
  kernel: KernelRules,
  boards: Count,
  checkedBoards: Count,
  bindingBoards: Count,
});

const COMPATIBLE = /^\s*(?:- |(?:- )?const: )["']?([a-z0-9-]+,[\w.+-]+)["']?\s*(?:#.*)?$/gm;

export async function planDeviceTrees(series: PlannedSeries, { name }: Profile): Promise<PlanPart> {
  const paths = series.changes.map(({ path }) => path);
  const bindings = paths.filter((path) => isBinding(path) && isPlain(path));
  const inputs = paths.filter(isBoardInput);
  if (bindings.length + inputs.length === 0) return {};
  const sources = series.changes.flatMap(({ path, status }) =>
    status !== "deleted" && isBoardInput(path) && (isTreeSource(path) || isHeader(path)) ? path : [],
  );
  if (!(await series.base.has(`${BINDINGS}/Makefile`))) {
    const why = "the base has no dt_binding_check";
    return sources.length > 0 ? { code: sources.map((path) => ({ path, uncompilable: why })) } : {};
  }

  const rules = series.rules.read(`profiles/${name}`, DeviceTreesProfile);
  const boardsWith = await readIncludes(series.tip);
  const users = await Promise.all(inputs.map((path) => blobsFor(series, path, boardsWith(path))));
  const firsts = new Set(users.flatMap((blobs) => blobs.slice(0, 1)));
  const own = inTurns(users).slice(0, Math.max(rules.boards, firsts.size));
  const bound = inTurns(await Promise.all(bindings.map((path) => boardsBoundBy(series, path, boardsWith))));
  const others = bound.slice(0, rules.bindingBoards);
  const checkable = own.filter((blob) => /^arch\/.*\.dtb$/.test(blob));
  const checked = [...checkable.slice(0, rules.checkedBoards), ...others];
  const boards = await Promise.all(
    [...new Set([...own, ...others])].map(
      async (blob): Promise<Board> => ({
        blob,
        listed: blobsIn(makefileOf(blob), await series.tip.read(makefileOf(blob))).includes(blob),
        covers: sources.filter((path) => users[inputs.indexOf(path)]?.includes(blob)),
        checked: checked.includes(blob),
      }),
    ),
  );

  const code = sources.map((path) => ({
    path,
    uncompilable: boards.some(({ covers }) => covers.includes(path)) ? null : "no board includes it",
  }));
  const unchecked = [...firsts].filter((blob) => checkable.includes(blob) && !checked.includes(blob));
  const gaps =
    unchecked.length > 0
      ? [
          gap(
            "excluded",
            `dtbs_check of ${names(unchecked)}`,
            `only ${rules.checkedBoards} boards are checked`,
          ),
        ]
      : [];
  if (bindings.length + boards.length === 0) return { code };
  const reasons = [
    bindings.length > 0 && `The series touches the binding ${names(bindings)}.`,
    own.length > 0 &&
      `${plural(own.length, "board")} of ${inTurns(users).length} with its device tree files: ${names(own)}.`,
    others.length > 0 &&
      `${plural(others.length, "board")} of ${bound.length} with its compatibles: ${names(others)}.`,
  ].filter((reason) => reason !== false);
  const kernel = await kernelOn(series.base, rules.kernel);
  const task: DeviceTreesTask = { kind: "device-trees", profile: name, reasons, kernel, bindings, boards };
  return { tasks: [task], code, gaps };
}

/** What to make for a touched file, given the sources that it goes into. */
async function blobsFor(series: PlannedSeries, path: string, sources: string[]): Promise<string[]> {
  if (path === makefileOf(path)) {
    const [before = [], after = []] = (await bothTexts(series, path)).map((text) => blobsIn(path, text));
    return after.filter((blob) => !before.includes(blob) && isPlain(blob));
  }
  const blobs = await Promise.all(
    sources.map(async (source) => {
      const [blob, makefile] = [blobOf(source), makefileOf(source)];
      const text = (await series.tip.read(makefile)) ?? "";
      const exists = blobsIn(makefile, text).includes(blob) || (await series.tip.has(source));
      // An overlay is only checked as part of a board: `x-dtbs := board.dtb overlay.dtbo`.
      const combined = [...text.replaceAll("\\\n", " ").matchAll(/^(\S+)-dtbs\s*[:+]?=(.*)/gm)]
        .filter(([, , parts = ""]) => blob.endsWith("o") && blobsIn(makefile, parts).includes(blob))
        .map(([, name]) => posix.join(posix.dirname(source), `${name}.dtb`))
        .filter((whole) => blobsIn(makefile, text).includes(whole));
      return exists ? [blob, ...combined] : [];
    }),
  );
  return blobs.flat().filter(isPlain);
}

/** A board for each file that has one of a binding's compatibles. */
async function boardsBoundBy(
  series: PlannedSeries,
  binding: string,
  boardsWith: (path: string) => string[],
): Promise<string[]> {
  const text = (await bothTexts(series, binding)).join("\n");
  const compatibles = [...text.matchAll(COMPATIBLE)].map(([, compatible]) => `"${compatible}"`);
  const files = await grepTexts(series.git, series.tip.commit, compatibles, BOARD_FILES);
  const sources = files.flatMap(({ path }) => boardsWith(path).find((one) => one.endsWith(".dts")) ?? []);
  return sources.map(blobOf).filter(isPlain);
}

/** The first of each list, then the second of each, and so on. */
function inTurns(lists: string[][]): string[] {
  const placed = lists.flatMap((list) => list.map((item, place) => ({ item, place })));
  return [...new Set(placed.sort((a, b) => a.place - b.place).map(({ item }) => item))];
}

function blobOf(source: string): string {
  return source.replace(/\.dts(o?)$/, ".dtb$1");
}

/** Whether neither make nor a shell would read more than a name in it, or in its last part. */
function isPlain(path: string): boolean {
  return [path, posix.basename(path)].every((one) => MakeTarget.safeParse(one).success);
}

function names(paths: string[]): string {
  return listSome(
    paths.map((path) => posix.basename(path)),
    3,
  );
}
