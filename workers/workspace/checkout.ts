import { basename, dirname, join } from "node:path";
import { changesBetween, type TreeChange, treeWith } from "../../src/git/changes.js";
import type { Git } from "../../src/git/git.js";
import { BUILD_FOLDER, type Tree } from "./tree.js";

const FILE_MODES = ["100644", "100755", "120000"];

/**
 * Turns a draft that holds `from` (or nothing) into its own commit. Files are written from inside the sandbox
 * and stamped now, so that make sees them as newer than anything built before.
 */
export async function checkOut(git: Git, draft: Tree, from: string | null, scratch: string): Promise<void> {
  if (from === null) return unpack(git, draft, draft.commit);
  const changes = await changesBetween(git, from, draft.commit);
  if (changes.length === 0) return;
  const written = changes.filter((change) => FILE_MODES.includes(change.mode));
  const deleted = changes.filter((change) => change.status === "deleted").map((change) => change.path);
  await dropStaleOutput(draft, changes);
  if (deleted.length > 0) {
    await draft.shell("xargs -0 rm -rf --", [], { input: deleted.join("\0") });
    // A folder that became a file, or that a wildcard would find, must go too.
    const folders = [...new Set(deleted.map(dirname))].filter((folder) => folder !== ".");
    await draft.shell("xargs -0r rmdir -p -- 2>/dev/null || true", [], { input: folders.join("\0") });
  }
  // A long list of paths does not fit on `git archive`'s command line.
  if (written.length > 0) await unpack(git, draft, await treeWith(git, null, written, scratch));
}

async function unpack(git: Git, draft: Tree, tree: string): Promise<void> {
  const archive = git.stream(["archive", "--format=tar", tree]);
  const unpacked = draft.shell("tar --extract --touch", [], { input: archive.output });
  await Promise.all([archive.done, unpacked.finally(() => archive.output.resume())]);
}

/** Removes the output that make would trust although a clean build would not produce it. */
async function dropStaleOutput(draft: Tree, changes: TreeChange[]): Promise<void> {
  const paths = (test: (change: TreeChange) => boolean): string[] =>
    changes.filter(test).map(({ path }) => path);
  const inBuildFolder = async (script: string, items: string[]): Promise<void> => {
    if (items.length === 0) return;
    await draft.shell(`cd ${BUILD_FOLDER} 2>/dev/null || exit 0\n${script}`, [], {
      input: `${items.join("\n")}\n`,
    });
  };

  // An object outlives its source and still links.
  const orphans = paths(({ path, status }) => status === "deleted" && /\.(c|S|rs)$/.test(path));
  await inBuildFolder(
    "xargs -d '\\n' rm -f --",
    orphans.flatMap((path) => {
      const object = path.replace(/\.\w+$/, ".o");
      return [object, join(dirname(object), `.${basename(object)}.cmd`)];
    }),
  );

  // Nothing depends on a new header yet, although it may shadow one of the same name. Nor does make miss a
  // deleted one, since Kbuild marks all files as secondary.
  const included = paths(({ path, status }) =>
    status === "deleted" ? /\.(h|c|S|inc|def)$/.test(path) : status === "added" && path.endsWith(".h"),
  );
  await inBuildFolder(
    "{ grep -rlZF --include='.*.cmd' -f - . || true; } | xargs -0r rm -f --",
    included.map((path) => `/${basename(path)} `),
  );

  // A generated source outlives its rule, and hides a committed file that takes its place.
  const ruleFolders = paths(({ path }) => /\/(Makefile|Kbuild)$/.test(path)).map(dirname);
  await inBuildFolder(
    'while read -r folder; do for made in "./$folder"/*.[chS]; do rm -f -- "$made"; done; done',
    ruleFolders,
  );
}
