import { readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { removeFolder } from "../sandbox/folders.js";
import { makeSharedFolder } from "../sandbox/sandbox.js";
import { lock, type Release, tryLock } from "./lock.js";

export interface Scratch {
  folder: string;
  remove(): Promise<void>;
}

/** A folder for one job's layers. Those of jobs that were killed are removed first. */
export async function openScratch(cache: string): Promise<Scratch> {
  const parent = await makeSharedFolder(join(cache, "scratch"));
  for (const name of await readdir(parent)) {
    const release = name.endsWith(".lock") ? null : await tryLock(join(parent, `${name}.lock`));
    if (release) await remove(join(parent, name), release);
  }
  const folder = join(parent, crypto.randomUUID().slice(0, 13));
  // The lock comes before the folder, so a folder with a free lock is always abandoned.
  const release = await lock(`${folder}.lock`);
  return { folder: await makeSharedFolder(folder), remove: () => remove(folder, release) };
}

async function remove(folder: string, release: Release): Promise<void> {
  try {
    await removeFolder(folder);
    await rm(`${folder}.lock`, { force: true });
  } finally {
    release();
  }
}
