import { posix } from "node:path";
import { z } from "zod";
import { taskFields } from "../../model/job.js";
import { Target } from "../../model/kernel.js";
import { MakeTarget } from "../compile/task.js";

export const BINDINGS = "Documentation/devicetree/bindings";

export const Board = z.object({
  /** The `.dtb` or `.dtbo`, by its source's folder. */
  blob: MakeTarget,
  /** Whether the tip's makefile names it. Then it is made wherever that does, and else wherever it has a source. */
  listed: z.boolean(),
  /** The touched sources that it is made from. */
  covers: z.array(z.string()),
  /** Whether it is checked against the bindings too. */
  checked: z.boolean(),
});
export type Board = z.infer<typeof Board>;

export const DeviceTreesTask = z.object({
  ...taskFields,
  kernel: Target,
  /** Those that the series removes too, whose complaints may only have moved. */
  bindings: z.array(MakeTarget),
  boards: z.array(Board),
});
export type DeviceTreesTask = z.infer<typeof DeviceTreesTask>;

export function isBinding(path: string): boolean {
  return path.startsWith(`${BINDINGS}/`) && path.endsWith(".yaml");
}

export function isTreeSource(path: string): boolean {
  return /^(?!(Documentation|scripts|tools)\/).*\.dts[io]?$/.test(path);
}

/** A file that a board may be made from. */
export function isBoardInput(path: string): boolean {
  return isTreeSource(path) || /^(include\/dt-bindings|arch\/\w+\/boot\/dts)\//.test(path);
}

export function sourceOfBlob(blob: string): string {
  return blob.replace(/\.dtb(o?)$/, ".dts$1");
}

export function makefileOf(path: string): string {
  return posix.join(posix.dirname(path), "Makefile");
}

/** The blobs in its own folder that a makefile names in full. */
export function blobsIn(makefile: string, text: string | null): string[] {
  const words = (text ?? "").replace(/#.*/g, "").split(/[\s=\\]+/);
  const names = words.filter((word) => /^\w[\w+,.-]*\.dtbo?$/.test(word));
  return [...new Set(names)].map((name) => posix.join(posix.dirname(makefile), name));
}
