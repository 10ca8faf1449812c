import { join } from "node:path";
import type { Mount } from "../sandbox/bubblewrap.js";
import type { Sandbox } from "../sandbox/sandbox.js";
import { writeThroughWorkspace } from "./copy-workspace.js";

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
  const parent = request.lower.at(-1);
  if (sandbox.mode === "overlay" || parent === undefined) {
    const work = await sandbox.makeWritable(join(request.folder, "work"));
    const value = await write({ lower: request.lower, upper: { path: layer, work } });
    return { layers: [...request.lower, layer], value };
  }
  return {
    layers: [layer],
    value: await writeThroughWorkspace(sandbox, { ...request, parent, layer }, write),
  };
}

export function layerIn(folder: string): string {
  return join(folder, "layer");
}
