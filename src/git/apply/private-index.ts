import { randomUUID } from "node:crypto";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Patch } from "../../model/patch.js";
import { type Git, GitError } from "../git.js";
import { withOnlyBlobs } from "./binary-content.js";
import { diffOf } from "./diff.js";
import { isInsideTree, isPlainPath } from "./paths.js";

/** "mode id" by path. A path is bytes, held as latin1. */
type Entries = Map<string, string>;

/** What one patch did: the new "mode id" of each path, or null where it is gone. */
export type Edits = Map<string, string | null>;

/** Past this many names, listing the whole tree is quicker than matching them. */
const MAX_PATHSPECS = 400;

/** A small binary diff can claim to unpack to any size. */
export const LARGEST_FILE_MB = 256;
const ALLOCATION_LIMIT = { GIT_ALLOC_LIMIT: `${LARGEST_FILE_MB}m` };

const BINARY_DIFF = /^(GIT binary patch|Binary files |Files )/m;

const HOST_ERROR =
  /^(fatal|error): (unable to (create|write|read)|failed to read|insufficient permission|out of memory)/im;

/**
 * An index that holds only the files that a series touches. Git rewrites an index whole for each patch,
 * which for all of a kernel's files takes longer than everything else.
 */
export class PrivateIndex {
  private entries: Entries = new Map();

  private constructor(
    private readonly git: Git,
    private readonly env: { GIT_INDEX_FILE: string },
  ) {}

  /** `paths` come from `touchedPaths`, for every patch that will be applied. */
  static async open(git: Git, commit: string, paths: string[]): Promise<PrivateIndex> {
    const index = new PrivateIndex(git, { GIT_INDEX_FILE: join(git.directory, `index.${randomUUID()}`) });
    index.entries = await readEntries(git, commit, paths);
    const records = [...index.entries].map(([path, entry]) => `${entry}\t${path}\0`);
    const input = Buffer.from(records.join(""), "latin1");
    await git.bytes(["update-index", "-z", "--index-info"], { input, env: index.env });
    return index;
  }

  /** The blob that a path holds now. */
  blobAt(path: string): string | null {
    return this.entries.get(Buffer.from(path).toString("latin1"))?.slice(-40) ?? null;
  }

  /** Git's error for the patch, or null if it would apply. */
  check(patch: Patch, ...options: string[]): Promise<string | null> {
    return this.run(patch, ["--check", ...options]);
  }

  /** Applies all of the patch, or none of it and says why. */
  async apply(patch: Patch): Promise<{ edits: Edits } | { gitError: string }> {
    const gitError = (await this.checkBinaryContent(patch)) ?? (await this.run(patch, []));
    if (gitError !== null) return { gitError };

    const before = this.entries;
    const listing = await this.git.bytes(["ls-files", "--stage", "-z"], { env: this.env });
    this.entries = parseEntries(listing, /(\d+) (\w+) \d\t([^\0]+)\0/g);
    const edits: Edits = new Map();
    for (const path of before.keys()) if (!this.entries.has(path)) edits.set(path, null);
    for (const [path, entry] of this.entries) if (before.get(path) !== entry) edits.set(path, entry);
    return { edits };
  }

  async close(): Promise<void> {
    await rm(this.env.GIT_INDEX_FILE, { force: true });
  }

  private async checkBinaryContent(patch: Patch): Promise<string | null> {
    if (!BINARY_DIFF.test(diffOf(patch).toString("latin1"))) return null;
    const files = [...this.entries.values()].filter((entry) => !entry.startsWith("160000"));
    const blobs = files.map((entry) => entry.slice(-40));
    return withOnlyBlobs(this.git, blobs, (env) => this.run(patch, ["--check"], env));
  }

  private async run(patch: Patch, options: string[], more = {}): Promise<string | null> {
    try {
      const args = ["apply", "--cached", "--whitespace=nowarn", ...options];
      await this.git.bytes(args, {
        input: diffOf(patch),
        env: { ...this.env, ...ALLOCATION_LIMIT, ...more },
      });
      return null;
    } catch (error) {
      if (!(error instanceof GitError) || error.status === null || HOST_ERROR.test(error.stderr)) throw error;
      return error.stderr.trim();
    }
  }
}

/** The paths that git itself will read or write. It names a rename's source only in reverse. */
export async function touchedPaths(git: Git, patches: Patch[]): Promise<string[]> {
  const paths = new Set<string>();
  for (const patch of patches) {
    const input = diffOf(patch);
    const listings = await Promise.all([[], ["--reverse"]].map((more) => listNames(git, input, more)));
    for (const [, path = ""] of listings.join("").matchAll(/[\d-]+\t[\d-]+\t([^\0]+)\0/g)) paths.add(path);
  }
  return [...paths].filter(isInsideTree);
}

async function listNames(git: Git, input: Buffer, options: string[]): Promise<string> {
  try {
    const args = ["apply", "--numstat", "-z", "--whitespace=nowarn", ...options];
    return (await git.bytes(args, { input, env: ALLOCATION_LIMIT })).toString("latin1");
  } catch (error) {
    // A patch that git cannot read is reported when its turn comes to be applied.
    if (error instanceof GitError && error.status !== null) return "";
    throw error;
  }
}

/** Also what lies beneath each path, and any file or link where it needs a folder, for git to object to. */
async function readEntries(git: Git, commit: string, paths: string[]): Promise<Entries> {
  if (paths.length === 0) return new Map();
  const wanted = new Set(paths);
  const folders = new Set(paths.flatMap(foldersAbove));
  const fitsArguments = wanted.size + folders.size <= MAX_PATHSPECS && paths.every(isPlainPath);
  const listings = await Promise.all(
    fitsArguments
      ? [
          git.bytes(["ls-tree", "-z", "-r", commit, "--", ...wanted]),
          git.bytes(["ls-tree", "-z", commit, "--", ...folders]),
        ]
      : [git.bytes(["ls-tree", "-z", "-r", commit])],
  );
  const all = parseEntries(Buffer.concat(listings), /(\d+) \w+ (\w+)\t([^\0]+)\0/g);
  const matters = (path: string): boolean =>
    folders.has(path) || wanted.has(path) || foldersAbove(path).some((folder) => wanted.has(folder));
  return new Map([...all].filter(([path, entry]) => !entry.startsWith("040000") && matters(path)));
}

function foldersAbove(path: string): string[] {
  return [...path.matchAll(/\//g)].map((slash) => path.slice(0, slash.index));
}

function parseEntries(listing: Buffer, record: RegExp): Entries {
  const records = listing.toString("latin1").matchAll(record);
  return new Map([...records].map(([, mode, id, path = ""]) => [path, `${mode} ${id}`]));
}
