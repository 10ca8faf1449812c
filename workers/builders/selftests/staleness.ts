import { changesBetween } from "../../../src/git/changes.js";
import type { Git } from "../../../src/git/git.js";
import { includersOf } from "../../../src/git/includers.js";
import { SELFTESTS, TOP_LEVEL_FILES } from "../../../src/plan/kselftest/task.js";
import type { Tree } from "../../workspace/tree.js";

/** What selftests compile or include besides their own folder and the installed headers. */
export const SOURCE_FOLDERS = [SELFTESTS, "tools/include", "tools/arch", "tools/lib"];

const IS_MAKEFILE = /(^|\/)(Makefile[^/]*|Build|[^/]*\.mk)$/;

/** A makefile's line that only lists tests, and so changes how none of the others is built. */
const LISTS_TESTS = /^[+-]\s*(#.*|TEST_\w+\s*[+:]?=[\w\s./-]*\\?|(\w[\w\s./-]*)?\\?)$/;

/** Whether a change to this file can change what `make headers` installs. */
export function affectsHeaders(path: string): boolean {
  return /^(include|arch\/[^/]+\/include)\/uapi\/|\/syscall[^/]*\.tbl$|^scripts\/(headers_install|Makefile\.headersinst)/.test(
    path,
  );
}

export function affectsSelftests(path: string): boolean {
  return path.startsWith("tools/") || TOP_LEVEL_FILES.test(path) || affectsHeaders(path);
}

/**
 * Makes the next `make` rebuild all that has changed since `from`, which the selftests' makefiles would not:
 * few of them know which headers a program includes. `rebuilt` is null when the build was wiped, as it also is
 * when there is no `collection` to keep.
 */
export async function invalidate(
  git: Git,
  draft: Tree,
  from: string,
  collection: string | null,
): Promise<{ changed: string[]; rebuilt: string[] | null }> {
  const changes = await changesBetween(git, from, draft.commit);
  const changed = changes.map(({ path }) => path);
  const relevant = changed.filter(affectsSelftests);
  const deletesCode = changes.some(
    ({ path, status }) => status === "deleted" && affectsSelftests(path) && /\.[chS]$/.test(path),
  );
  const keeps =
    collection !== null &&
    !deletesCode &&
    !relevant.some(affectsHeaders) &&
    (await onlyListsTests(git, [from, draft.commit], makefilesOf(collection, relevant)));
  if (!keeps) {
    const tracked = await git.bytes(["ls-tree", "-r", "-z", "--name-only", draft.commit, "--", SELFTESTS]);
    const untracked = `comm -z -23 <(find ${SELFTESTS} ! -type d -print0 | sort -z) "$TMPDIR/tracked"`;
    await draft.shell(`sort -z >"$TMPDIR/tracked"; ${untracked} | xargs -0r rm -f --`, [], {
      input: tracked,
    });
    return { changed, rebuilt: null };
  }
  const includers = await includersOf(git, draft.commit, {
    paths: relevant,
    folders: SOURCE_FOLDERS,
    reaches: () => true,
  });
  const rebuilt = [...new Set([...includers.values()].flatMap((files) => [...files]))];
  const untouched = rebuilt.filter((path) => !changed.includes(path));
  if (untouched.length > 0) await draft.shell("xargs -0 touch -c --", [], { input: untouched.join("\0") });
  return { changed, rebuilt };
}

/** Other collections' makefiles do not matter, nor does the list of them. */
function makefilesOf(collection: string, paths: string[]): string[] {
  return paths.filter(
    (path) =>
      IS_MAKEFILE.test(path) &&
      (path.startsWith(`${SELFTESTS}/${collection}/`) ||
        path.endsWith(".mk") ||
        !path.startsWith(`${SELFTESTS}/`) ||
        path === `${SELFTESTS}/Makefile`),
  );
}

async function onlyListsTests(git: Git, commits: string[], makefiles: string[]): Promise<boolean> {
  if (makefiles.length === 0) return true;
  const diff = await git.text(["diff-tree", "-p", "--unified=0", ...commits, "--", ...makefiles]);
  return diff
    .split("\n")
    .filter((line) => /^[+-]/.test(line) && !/^(\+\+\+|---) |^[+-]TARGETS \+= /.test(line))
    .every((line) => line.length < 200 && LISTS_TESTS.test(line));
}
