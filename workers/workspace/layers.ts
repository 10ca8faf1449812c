import { join } from "node:path";
import type { Mount } from "../sandbox/bubblewrap.js";
import { runOnHost } from "../sandbox/folders.js";
import { makeSharedFolder, type Sandbox } from "../sandbox/sandbox.js";
import { lock } from "./lock.js";

export interface LayerRequest {
  /** The layers beneath, the topmost last. */
  lower: string[];
  /** An empty folder that will keep the result. */
  folder: string;
  family: string;
  signal: AbortSignal;
}

/** Lets `write` change a view of `lower`, and returns the layers that make up the result. */
export async function addLayer<T>(
  sandbox: Sandbox,
  request: LayerRequest,
  write: (mount: Mount) => Promise<T>,
): Promise<{ layers: string[]; value: T }> {
  const layer = await sandbox.makeWritable(layerIn(request.folder));
  if (sandbox.mode === "overlay" || request.lower.length === 0) {
    const work = await sandbox.makeWritable(join(request.folder, "work"));
    const value = await write({ lower: request.lower, upper: { path: layer, work } });
    return { layers: [...request.lower, layer], value };
  }
  return { layers: [layer], value: await writeThroughWorkspace(sandbox, request, write) };
}

export function layerIn(folder: string): string {
  return join(folder, "layer");
}

/**
 * Without overlays each layer is a whole tree, sharing unchanged files with its parent as hard links. Builds
 * write in place, so they run in a true copy that is kept, at a fixed path, and reset for each use.
 */
async function writeThroughWorkspace<T>(
  sandbox: Sandbox,
  { lower, folder, family, signal }: LayerRequest,
  write: (mount: Mount) => Promise<T>,
): Promise<T> {
  const parent = lower.at(-1) ?? "";
  const workspaces = await makeSharedFolder(join(sandbox.cache, "workspaces"));
  const workspace = join(workspaces, `${sandbox.mode}-${family}`);
  const sync = (...args: string[]): Promise<unknown> =>
    runOnHost("rsync", ["--archive", "--no-specials", "--no-devices", "--modify-window=-1", ...args], {
      signal,
    });
  const release = await lock(`${workspace}.lock`, { signal });
  try {
    await sync("--delete", `${parent}/`, await sandbox.makeWritable(workspace));
    const value = await write({ lower: [], upper: { path: workspace, work: "" } });
    await sync(`--link-dest=${parent}`, `${workspace}/`, layerIn(folder));
    return value;
  } finally {
    release();
  }
}
