import { posix } from "node:path";
import type { FileChange } from "../../../src/model/commit.js";
import { BUILD_FOLDER, type Tree } from "../../workspace/tree.js";

/**
 * Files that reach a kernel only through the compiler, whose own records then say where they went. Elsewhere
 * sources and headers also feed generators, or are built by makefiles of their own.
 */
const PLAIN_CODE = /^(?!(arch|scripts|tools|usr|rust)\/)(.*\.c|(?!(include|security)\/).*\.h)$/;
const PLAIN_OBJECT = /^(?!arch\/)\w[\w+/-]*\.o$/;

/** Past this many, walking the whole tree costs nothing in comparison. */
const MAX_OBJECTS = 60;

/** Prints each mention of the file names on standard input in Kbuild's records, then how each object is linked. */
const FIND_USERS = `
cd ${BUILD_FOLDER}; test -f "$1"
names=$(cat)
records=$(grep -rlF --include='.*.cmd' -e "$names" . || true)
[ -n "$records" ] || exit 0
grep -HF -e "$names" $records
for record in $records; do
  folder=\${record%/*} object=\${record##*/.}; object=\${object%.cmd}
  if grep -sqaxF "$object/" "$folder/lib.a"; then echo "library $record"
  elif grep -sqaxF "\${folder#./}/$object/" vmlinux.a; then echo "built-in $record"; fi
done`;

interface User {
  object: string;
  linkedAs: string | undefined;
}

export interface Affected {
  objects: string[];
  /** The libraries that hold some of them. Unlike other archives, these have an index to renew. */
  libraries: string[];
}

/** The objects of a whole kernel's build that these changes make stale. Null when only make can tell. */
export async function affectedBy(tree: Tree, changes: FileChange[]): Promise<Affected | null> {
  const users = await usersOf(tree, changes, "vmlinux.a");
  if (!users || users.length > MAX_OBJECTS || users.some(({ linkedAs }) => !linkedAs)) return null;
  const inLibraries = users.filter(({ linkedAs }) => linkedAs === "library");
  return {
    objects: users.map(({ object }) => object),
    libraries: [...new Set(inLibraries.map(({ object }) => `${posix.dirname(object)}/lib.a`))],
  };
}

/** Whether the changes reach no output of a prepared tree but these objects, so that it stays prepared. */
export async function affectsOnly(tree: Tree, changes: FileChange[], objects: string[]): Promise<boolean> {
  const users = await usersOf(tree, changes, "include/config/auto.conf");
  return users?.every(({ object }) => objects.includes(object)) ?? false;
}

/** Null unless the files are plain code, only plain objects use them, and the build has got as far as `made`. */
async function usersOf(tree: Tree, changes: FileChange[], made: string): Promise<User[] | null> {
  if (!changes.every(({ path, status }) => status === "modified" && PLAIN_CODE.test(path))) return null;
  const paths = new Set(changes.map(({ path }) => path));
  if (paths.size === 0) return [];
  const names = new Set([...paths].map((path) => `/${posix.basename(path)}`));
  const { status, output } = await tree.run(["bash", "-ec", FIND_USERS, "sh", made], {
    input: [...names].join("\n"),
  });
  if (status !== 0) return null;

  const inTree = (word: string): string =>
    posix.relative(tree.root, posix.resolve(tree.root, BUILD_FOLDER, word));
  const records = new Set<string>();
  const linkedAs = new Map<string, string>();
  for (const line of output.split("\n")) {
    const [, kind, linked] = /^(library|built-in) (.+)$/.exec(line) ?? [];
    const [, record, text = ""] = /^(\.\/[^:]+):(.*)$/.exec(line) ?? [];
    if (kind && linked) linkedAs.set(linked, kind);
    const words = text.split(/[\s;'"=<]+/).filter((word) => names.has(`/${posix.basename(word)}`));
    if (record && words.some((word) => paths.has(inTree(word)))) records.add(record);
  }
  const users = [...records].map((record) => ({
    object: record.replace(/^\.\/(.*\/)?\.([^/]+)\.cmd$/, "$1$2"),
    linkedAs: linkedAs.get(record),
  }));
  return users.every(({ object }) => PLAIN_OBJECT.test(object)) ? users : null;
}
