import { posix } from "node:path";
import { matchesGlob } from "../../../src/model/text.js";
import type { RunSettings } from "../../../src/plan/kselftest/task.js";
import type { Usage } from "../../builders/selftests/coverage.js";
import type { Tree } from "../../workspace/tree.js";

/** A helper that a hundred scripts source is tried through a few of them. */
const MAX_INDIRECT_PROGRAMS = 6;
const MAX_HOPS = 3;

/** A series names its programs, and they end up in a script. */
const PLAIN_NAME = /^\w[\w.+-]*$/;

/** The programs of an installed collection. */
export interface Inventory {
  /** Those that can be run, by their own names. */
  programs: string[];
  /** For each script, the words in it that may name another file. */
  mentions: Map<string, Set<string>>;
}

/** Prints the runner's list, the executable files, and each script's words, a blank line apart. */
const TAKE_STOCK = `
cd "$1"; cat kselftest-list.txt 2>/dev/null || true; echo
cd "$2" 2>/dev/null || exit 0
find . -maxdepth 1 -type f -printf '%m %P\\n'; echo
find . -type f \\( -name '*.sh' -o -name '*.py' -o -name '*.tc' -o ! -name '*.*' \\) -print0 |
  xargs -0r grep -IHoE '[A-Za-z_][A-Za-z0-9_.-]{2,}' | sort -u || true`;

export async function takeStock(
  view: { tree: Tree; path: string },
  collection: string,
  standalone: string[],
): Promise<Inventory> {
  const sections: string[][] = [[]];
  for (const line of (await view.tree.shell(TAKE_STOCK, [view.path, collection])).split("\n")) {
    if (line === "") sections.push([]);
    else sections.at(-1)?.push(line);
  }
  const [list = [], files = [], words = []] = sections;
  const executable = new Map(files.map((line) => [line.slice(line.indexOf(" ") + 1), /^[1357]/.test(line)]));
  const listed = list
    .filter((line) => line.startsWith(`${collection}:`))
    .map((line) => line.split(":")[1] ?? "");
  const unlisted = [...executable.keys()].filter(
    (name) => executable.get(name) && isNamedBy(standalone, name),
  );
  const mentions = new Map<string, Set<string>>();
  for (const line of words) {
    const script = posix.basename(line.slice(0, line.lastIndexOf(":")));
    mentions.set(
      script,
      (mentions.get(script) ?? new Set<string>()).add(line.slice(line.lastIndexOf(":") + 1)),
    );
  }
  const programs = [...new Set([...listed, ...unlisted.sort()])];
  return { programs: programs.filter((name) => PLAIN_NAME.test(name) && executable.has(name)), mentions };
}

/** A glob that starts with `!` takes names out again. */
export function isNamedBy(globs: string[], name: string): boolean {
  const last = globs.findLast((glob) => matchesGlob(glob.replace(/^!/, ""), name));
  return last !== undefined && !last.startsWith("!");
}

export interface Choice {
  program: string;
  /** Whether the series changes the program itself, which may then rightly take longer. */
  changed: boolean;
  /** The touched files that it covers. */
  covers: string[];
}

/** The programs to run, the most wanted first, and those that were wanted but are left out, with the reason. */
export function choosePrograms(
  inventory: { base: Inventory; tip: Inventory },
  usages: Usage[],
  { ties, exclude }: Pick<RunSettings, "ties" | "exclude">,
): { choices: Choice[]; leftOut: Map<string, string> } {
  const { programs } = inventory.tip;
  const choices = new Map<string, Choice>();
  const leftOut = new Map<string, string>();
  const choose = (program: string, changed: boolean, path: string | null): void => {
    const reason = Object.entries(exclude).find(([glob]) => matchesGlob(glob, program))?.[1];
    if (reason !== undefined) {
      if (changed) leftOut.set(program, reason);
      return;
    }
    const choice = choices.get(program) ?? { program, changed, covers: [] };
    if (path !== null && !choice.covers.includes(path)) choice.covers.push(path);
    choices.set(program, choice);
  };

  for (const program of programs) if (!inventory.base.programs.includes(program)) choose(program, true, null);
  const reached = usages.map((usage) => ({ path: usage.path, ...programsUsing(usage, inventory.tip) }));
  for (const { path, direct } of reached) for (const program of direct) choose(program, true, path);
  let room = MAX_INDIRECT_PROGRAMS;
  for (const { path, indirect } of reached) {
    for (const program of indirect) {
      if (choices.has(program) || room-- > 0) choose(program, true, path);
      else leftOut.set(program, "others that use the same helper ran");
    }
  }
  for (const { path, programs: globs, bears } of ties) {
    for (const program of programs.filter((name) => isNamedBy(globs, name))) {
      choose(program, false, bears ? path : null);
    }
  }
  for (const program of choices.keys()) leftOut.delete(program);
  return { choices: [...choices.values()], leftOut };
}

/** The programs that are the file or are built from it, and those that only use it. */
function programsUsing(
  { path, outputs }: Usage,
  inventory: Inventory,
): { direct: string[]; indirect: string[] } {
  const { programs, mentions } = inventory;
  const file = posix.basename(path);
  const stemOf = (name: string): string => name.replace(/\.(o|py)$/, "");
  const names = new Set([file, ...outputs.flatMap((name) => [name, stemOf(name)])]);
  const direct = programs.filter((name) => names.has(name));
  // How the collection is built or run, or an object that is linked into programs unknown.
  const isCommon =
    /^(Makefile|config|settings)$/.test(file) || outputs.some((name) => /\.(o|so)$/.test(name));
  if (file.endsWith(".py")) names.add(stemOf(file));
  for (let hop = 0; hop < MAX_HOPS && direct.length === 0; hop++) {
    const users = [...mentions].filter(([, words]) => [...names].some((name) => words.has(name)));
    for (const [script] of users) names.add(script);
  }
  const indirect = programs.filter((name) => !direct.includes(name) && names.has(name));
  return { direct, indirect: isCommon && direct.length + indirect.length === 0 ? programs : indirect };
}
