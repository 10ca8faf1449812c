import { posix } from "node:path";
import { BUILD_FOLDER, type Tree } from "../../workspace/tree.js";

/** Prints the words of those lines of the records that hold one of the names on standard input. */
const FIND_PATHS = `
cd ${BUILD_FOLDER}
{ grep -srhF --include='.*.o.cmd' -f - -- "$@" || true; } | tr -s ' \\t' '\\n' | sort -u`;

/** Those of the files that went into `object`, or into any object of this build, going by Kbuild's own records. */
export async function compiledAmong(tree: Tree, paths: string[], object?: string): Promise<string[]> {
  if (paths.length === 0) return [];
  const records = object ? object.replace(/[^/]+$/, ".$&.cmd") : ".";
  const input = paths.map((path) => `/${posix.basename(path)}\n`).join("");
  const words = (await tree.shell(FIND_PATHS, [records], { input })).split("\n");
  const read = new Set(
    words.map((word) => posix.relative(tree.root, posix.resolve(tree.root, BUILD_FOLDER, word))),
  );
  return paths.filter((path) => read.has(path));
}
