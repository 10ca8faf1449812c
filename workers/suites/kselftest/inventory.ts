import { posix } from "node:path";
import { isNamedBy } from "../../../src/model/text.js";
import type { RunSettings } from "../../../src/plan/kselftest/task.js";
import type { Tree } from "../../workspace/tree.js";
import type { TestSource } from "./sources.js";

/** A series names its programs, and they end up in a script. */
const PLAIN_NAME = /^\w[\w.+-]*$/;

/** The programs of an installed collection. */
export interface Inventory {
  /** Those that can be run, by their own names. A runner's tests stand in its place. */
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
  { standalone, runners }: Pick<RunSettings, "standalone" | "runners">,
  ofRunners: TestSource[],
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
  const inRunners = ofRunners.flatMap(({ program }) =>
    program && executable.has(program.runner) ? program : [],
  );
  const isSplit = (name: string): boolean =>
    Object.hasOwn(runners, name) &&
    (runners[name]?.files !== undefined || inRunners.some(({ runner }) => runner === name));
  const whole = [...new Set([...listed, ...unlisted.sort()])].filter(
    (name) => PLAIN_NAME.test(name) && executable.has(name) && !isSplit(name),
  );
  return { programs: [...whole, ...inRunners.map(({ name }) => name)], mentions };
}
