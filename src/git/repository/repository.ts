import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { appendFile, mkdir, rename, rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { digest } from "../../model/digest.js";
import { hasCode, messageOf, UsageError } from "../../model/errors.js";
import { Git } from "../git.js";
import { type LocalRepository, locateRepository, readLines, shareObjects } from "./local-repository.js";

/** These outrank a tree's own .gitattributes, so `git archive` gives every blob as it is. */
const ATTRIBUTES = "* -export-ignore -export-subst -text -eol -ident -filter -working-tree-encoding\n";

/**
 * A fetch keeps its pack whole, so an interrupted one never leaves a commit without its files. A series is
 * written as loose objects, since two processes cannot write the same pack at once.
 */
const SETTINGS = `[gc]
	auto = 0
[maintenance]
	auto = false
[fetch]
	unpackLimit = 1
[fastimport]
	unpackLimit = 1000000
[core]
	filesRefLockTimeout = 10000
	packedRefsTimeout = 10000
`;

/** How the bot fetches into a repository of its own. */
export const FETCH = ["fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--update-shallow"];

/** The bot's own bare repository, made if need be. */
export async function openRepository(directory: string): Promise<Git> {
  const path = resolve(directory);
  if (!isRepository(path)) await create(path);
  return new Git(path);
}

function isRepository(path: string): boolean {
  return existsSync(join(path, "HEAD")) && existsSync(join(path, "objects"));
}

/** Made aside and renamed, so that no other process sees half a repository. */
async function create(path: string): Promise<void> {
  const draft = `${path}.${randomUUID()}`;
  await mkdir(join(draft, "info"), { recursive: true }).catch((error: unknown) => {
    throw new UsageError(`cannot create the repository ${path}: ${messageOf(error)}`);
  });
  try {
    await new Git(draft).bytes(["init", "--quiet", "--bare", "--template=", "--initial-branch=master"]);
    await writeFile(join(draft, "info/attributes"), ATTRIBUTES);
    await appendFile(join(draft, "config"), SETTINGS);
    await rename(draft, path);
  } catch (error) {
    if (!hasCode(error, "ENOTEMPTY", "EEXIST", "ENOTDIR")) throw error;
    if (!isRepository(path)) throw new UsageError(`${path} is in the way: it is not a bare git repository`);
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

/**
 * `git` is a repository in the cache that reads the objects of the user's tree and takes the new ones.
 * `tree` is the user's own, for resolving their refs.
 */
export async function borrowTree(
  cacheDirectory: string,
  treePath: string,
): Promise<{ git: Git; tree: LocalRepository }> {
  const tree = await locateRepository(treePath);
  // A shallow tree that was deepened gets a new repository, which knows nothing of the old cut.
  const name = digest(tree.commonDirectory, await readLines(join(tree.commonDirectory, "shallow")));
  const git = await openRepository(join(cacheDirectory, "repositories", `${name}.git`));
  await shareObjects(git, tree);
  return { git, tree };
}

export async function isKernelTree(git: Git, commit: string): Promise<boolean> {
  const marks = ["Kbuild", "Kconfig", "Makefile"];
  const found = await git.attempt(["ls-tree", "--full-tree", "--name-only", commit, "--", ...marks]);
  return found === marks.join("\n");
}
