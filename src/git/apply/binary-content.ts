import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { join } from "node:path";
import type { Git } from "../git.js";

/**
 * Runs `work` with an object store that holds only `blobs`. Git takes a binary file's new content from any
 * object of that id, and leaves the diff's own data unread, so a diff could otherwise pull in a private file.
 */
export async function withOnlyBlobs<T>(
  git: Git,
  blobs: string[],
  work: (env: Record<string, string>) => Promise<T>,
): Promise<T> {
  const store = await mkdtemp(join(git.directory, "objects."));
  try {
    await mkdir(join(store, "pack"));
    await git.bytes(["pack-objects", "--quiet", join(store, "pack/pack")], { input: blobs });
    return await work({ GIT_OBJECT_DIRECTORY: store });
  } finally {
    await rm(store, { recursive: true, force: true });
  }
}
