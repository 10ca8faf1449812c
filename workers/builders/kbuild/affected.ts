import { posix } from "node:path";
import type { FileChange } from "../../../src/model/commit.js";
import { usersOf } from "../../workspace/kbuild-records.js";
import { BUILD_FOLDER, type Tree } from "../../workspace/tree.js";

/**
 * Files that reach a kernel only through the compiler, whose own records then say where they went. Elsewhere
 * sources and headers also feed generators, or are built by makefiles of their own.
 */
const PLAIN_CODE = /^(?!(arch|scripts|tools|usr|rust)\/)(.*\.c|(?!(include|security)\/).*\.h)$/;
const PLAIN_OBJECT = /^(?!arch\/)\w[\w+/-]*\.o$/;

/** Past this many, walking the whole tree costs nothing in comparison. */
const MAX_OBJECTS = 60;

/** Prints how each of the objects is linked into the kernel. */
const LINKED_AS = `
cd ${BUILD_FOLDER}; test -f vmlinux.a || echo other
for object; do
  if grep -sqaxF "\${object##*/}/" "\${object%/*}/lib.a"; then echo library
  elif grep -sqaxF "$object/" vmlinux.a; then echo built-in; else echo other; fi
done`;

export interface Affected {
  objects: string[];
  /** The libraries that hold some of them. Unlike other archives, these have an index to renew. */
  libraries: string[];
}

/** The objects of a whole kernel's build that these changes make stale. Null when only make can tell. */
export async function affectedBy(tree: Tree, changes: FileChange[]): Promise<Affected | null> {
  const objects = await staleObjects(tree, changes);
  return objects && builtIn(tree, objects);
}

/** Null unless they are few, and make can link the kernel again with just these. */
export async function builtIn(tree: Tree, objects: string[]): Promise<Affected | null> {
  if (objects.length > MAX_OBJECTS || !objects.every((object) => PLAIN_OBJECT.test(object))) return null;
  const linkedAs = (await tree.shell(LINKED_AS, objects)).split("\n");
  const inLibraries = objects.filter((_, index) => linkedAs[index] === "library");
  const libraries = [...new Set(inLibraries.map((object) => `${posix.dirname(object)}/lib.a`))];
  return linkedAs.includes("other") ? null : { objects, libraries };
}

/** All outputs of a finished build that the changes reach. Null unless plain code reaches only plain objects. */
export async function staleObjects(tree: Tree, changes: FileChange[]): Promise<string[] | null> {
  if (!changes.every(({ path, status }) => status === "modified" && PLAIN_CODE.test(path))) return null;
  const paths = changes.map(({ path }) => path);
  const users = [...(await usersOf(tree, paths, ".*.cmd")).values()].flatMap((objects) => [...objects]);
  return users.every((object) => PLAIN_OBJECT.test(object)) ? [...new Set(users)] : null;
}
