import { posix } from "node:path";
import { BUILD_FOLDER, type Tree } from "./tree.js";

/** Prints each path in Kbuild's records that ends in one of the names on standard input, after the record's own. */
const FIND_PATHS = `
cd ${BUILD_FOLDER}; names=$(cat)
{ grep -srHF --include="$1" -e "$names" -- "$2" || true; } |
  awk -F '[[:space:];"'\\''=<]+' '{ record = $0; sub(/:.*/, "", record); sub(/^[^:]*:/, ""); for (i = 1; i <= NF; i++) print record, $i }' |
  grep -F -e "$names" || true`;

/** A path as the build prints it, from the top of the tree. */
export function sourcePath(tree: Tree, printed: string): string {
  return posix.relative(tree.root, posix.resolve(tree.root, BUILD_FOLDER, printed));
}

/** For each of the files that went into any, the outputs that it went into, going by the records `named`. */
export async function usersOf(
  tree: Tree,
  paths: string[],
  named = ".*.o.cmd",
  within = ".",
): Promise<Map<string, Set<string>>> {
  const users = new Map<string, Set<string>>();
  const input = paths.map((path) => `/${posix.basename(path)}`).join("\n");
  const output = input && (await tree.shell(FIND_PATHS, [named, within], { input }));
  for (const [, record = "", word = ""] of output.matchAll(/^(\S+) (\S+)$/gm)) {
    const path = sourcePath(tree, word);
    const made = posix.normalize(record).replace(/(^|\/)\.([^/]+)\.cmd$/, "$1$2");
    if (paths.includes(path)) users.set(path, (users.get(path) ?? new Set<string>()).add(made));
  }
  return users;
}

/** Those of the files that went into `object`, or into any object of this build. */
export async function compiledAmong(tree: Tree, paths: string[], object?: string): Promise<string[]> {
  return [...(await usersOf(tree, paths, ".*.o.cmd", object && recordOf(object))).keys()];
}

/** The shell words that compiled an object, to be run in the build folder, without those that name an output. */
export async function savedCommand(
  tree: Tree,
  object: string,
): Promise<{ flags: string; source: string } | null> {
  const saved = await tree.readFile(`${BUILD_FOLDER}/${recordOf(object)}`);
  const [, flags, source = ""] = /^\w*cmd_\S+ := (.*) -c -o \S+ (\S+\.[cS])\b/m.exec(saved ?? "") ?? [];
  return flags ? { flags: flags.replace(/-Wp,-MM?D,\S+/, "").replaceAll("$(pound)", "#"), source } : null;
}

function recordOf(object: string): string {
  return object.replace(/[^/]+$/, ".$&.cmd");
}
